"""Conventions that papers differ on. Where a file leaves one open, the audit takes the one that fits best."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import sympy as sp

from fraclib.base.errors import InputError
from fraclib.model.structure import split, state_symbols
from fraclib.tools.analysis.system import NoAnswerError
from fraclib.tools.analysis.threshold import CONVENTIONS
from fraclib.tools.auditing.facts import Fact, fact
from fraclib.tools.auditing.kinds import Claim
from fraclib.tools.auditing.kinds.reproduction import OfR0
from fraclib.tools.auditing.paper import Paper


def settled(paper: Paper, holds: Callable[[Claim], bool]) -> tuple[Paper, dict[str, Fact]]:
    """The paper with its open claims all under one reading; and that reading, by the id of each."""
    paper, recursions = _recursion(paper, holds)
    paper, conventions = _convention(paper, holds)
    return paper, recursions | conventions


def _convention(paper: Paper, holds: Callable[[Claim], bool]) -> tuple[Paper, dict[str, Fact]]:
    open_ = [claim for claim in paper.claims if _leaves_R0_open(claim, paper)]
    best = reduce(lambda a, b: _best(open_, "convention", (a, b), holds), CONVENTIONS)
    chosen = {claim.id: replace(claim, convention=best) for claim in open_}  # type: ignore[call-arg]
    reading = fact("R0", name=best, convention=fact(f"R0 {best}"))
    return replace(paper, claims=tuple(chosen.get(claim.id, claim) for claim in paper.claims)), dict.fromkeys(
        chosen, reading
    )


def _leaves_R0_open(claim: Claim, paper: Paper) -> bool:
    if not isinstance(claim, OfR0) or "convention" in claim.keys:
        return False
    model = claim.applied_to(paper.model)
    with suppress(InputError, NoAnswerError):  # it is reported when the claim is judged
        return claim.uses_R0(model) and len(claim.conventions(model)) > 1
    return False


def _recursion(paper: Paper, holds: Callable[[Claim], bool]) -> tuple[Paper, dict[str, Fact]]:
    named = paper.method.recursion if "recursion" in paper.explore else None
    if named == "standard":
        return paper, {}
    # Format 1 gave a claim the standard recursion whatever [explore] said, so that one is always tried.
    options = ("modified", "standard") if named else ("standard", "modified")
    open_ = [claim for claim in paper.claims if _leaves_the_recursion_open(claim, paper)]
    best = _best(open_, "recursion", options, holds)
    chosen = {claim.id: replace(claim, recursion=best) for claim in open_}  # type: ignore[call-arg]
    method = paper.method if named or not open_ else replace(paper.method, recursion=best)
    claims = tuple(chosen.get(claim.id, claim) for claim in paper.claims)
    return replace(paper, claims=claims, method=method), dict.fromkeys(chosen, fact(best))


def _best(claims: Sequence[Claim], key: str, options: tuple[str, str], holds: Callable[[Claim], bool]) -> str:
    """The option under which more claims hold, or the first on a tie."""

    def under(option: str, claim: Claim) -> bool:
        return holds(replace(claim, **{key: option}))  # type: ignore[arg-type]

    fits = {claim.id: under(options[0], claim) for claim in claims if not claim.missing}
    gained = sum(under(options[1], claim) for claim in claims if fits.get(claim.id) is False)
    lost = sum(not under(options[1], claim) for claim in claims if gained and fits.get(claim.id))
    return options[gained > lost]


def _leaves_the_recursion_open(claim: Claim, paper: Paper) -> bool:
    method = claim.approximation()
    if "recursion" in claim.keys or claim.against or not (method and method.takes_recursion):
        return False
    model = claim.applied_to(paper.model)
    return any(sp.S.One in split(right, state_symbols(model)) for right in model.right_sides)
