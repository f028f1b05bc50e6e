"""Running every claim of a paper, and the warnings that apply to it as a whole."""

from collections.abc import Callable, Iterator, Mapping

import sympy as sp

from fraclib.base.errors import ComputationError, InputError, NoSeriesError, place, quoted, unknown
from fraclib.language.printing import as_text
from fraclib.model import UNKNOWN, Model
from fraclib.model.structure import conserved_totals
from fraclib.solvers.reference import solve
from fraclib.tools.auditing import formulas, terms, values
from fraclib.tools.auditing.claims import Claim, as_stated
from fraclib.tools.auditing.findings import Finding, judged, undetermined
from fraclib.tools.auditing.paper import Paper
from fraclib.tools.auditing.report import Audit
from fraclib.tools.trust import trust_horizon

Check = Callable[[Model], tuple[bool | None, str]]
"""Tests a statement that data cannot express: whether it holds (None if open), and what was found."""

_FORMULAS = {
    "term": terms.check_series,
    "sum": terms.check_series,
    "polynomial": formulas.check_polynomial,
    "recursion": formulas.check_recursion,
    "formula": formulas.check_formula,
}
_VALUES = {
    "value": values.check_values,
    "table": values.check_values,
    "curve": values.check_values,
    "range": values.check_range,
    "trend": values.check_trend,
}


def check_paper(paper: Paper, checks: Mapping[str, Check]) -> Audit:
    """The verdict on every claim. ``checks`` are the tests that a ``statement`` may name."""
    findings = []
    for claim in paper.claims:
        with place(f"{paper.path.name}: claim {quoted(claim.id)}"):
            try:
                findings.append(_check(claim, paper, checks))
            except values.NeverGivenError as gap:
                findings.append(undetermined(claim, str(gap)))
            except (NoSeriesError, ComputationError) as error:
                findings.append(undetermined(claim, f"the model has no such value: {error}"))
    return Audit(paper, tuple(findings), (*_broken_totals(paper), *_negative_series(paper)))


def _check(claim: Claim, paper: Paper, checks: Mapping[str, Check]) -> Finding:
    model = claim.applied_to(paper.model)
    if claim.kind == "statement":
        return _statement(claim, as_stated(model), checks)
    if claim.printed == UNKNOWN and claim.kind != "range":
        return undetermined(claim, claim.missing)
    if claim.kind in _FORMULAS:
        return _FORMULAS[claim.kind](claim, model)
    return _VALUES[claim.kind](claim, as_stated(model), paper)


def _statement(claim: Claim, model: Model, checks: Mapping[str, Check]) -> Finding:
    if not claim.check:
        if not claim.missing:
            raise InputError("a statement needs a check, or says under missing why it cannot have one")
        return undetermined(claim, claim.missing)
    if claim.check not in checks:
        raise unknown("check", claim.check, checks)
    try:
        holds, found = checks[claim.check](model)
    except KeyError as error:
        raise InputError(f"the check {claim.check} is for another model, which has {error}") from None
    return undetermined(claim, found) if holds is None else judged(claim, bool(holds), found)


def _broken_totals(paper: Paper) -> Iterator[str]:
    model = paper.model
    if len({model.evaluate(order) for order in model.order.values()}) == 1:
        return
    for total in conserved_totals(model):
        states = [symbol.name for symbol in total.free_symbols if symbol.name in model.states]
        if len({model.evaluate(model.order[state]) for state in states}) > 1:
            yield (
                f"The right sides conserve {as_text(sp.factor_terms(total))}, "
                "but its states have unequal orders, "
                "so the solution does not."
            )


def _negative_series(paper: Paper) -> Iterator[str]:
    """About the method that the file names, or else the longest one in a claim, at that claim's values."""
    if paper.names_method:
        model, method = paper.model, paper.method
    elif used := [(claim, each) for claim in paper.claims if (each := claim.approximation())]:
        claim, method = max(used, key=lambda pair: pair[1].size)
        model = claim.applied_to(paper.model)
    else:
        return
    try:
        approximation = method(model, paper.t_end)
        trust = trust_horizon(approximation, solve(model, paper.t_end, rtol=1e-8))
    except (InputError, ComputationError) as error:
        yield f"The paper's method could not be tested for negative values: {error}."
        return
    if negative := [f"{state} at t = {t:.3g}" for state, t in trust.negative.items() if t is not None]:
        orders = ", ".join(dict.fromkeys(f"{order:g}" for order in model.orders))
        yield (
            f"At order {orders}, the approximation ({approximation.method}) turns negative: "
            f"{', '.join(negative)}."
        )
