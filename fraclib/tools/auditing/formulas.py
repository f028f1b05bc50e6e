"""Claims that are single formulas: Adomian polynomials, recursions and identities."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import sympy as sp

from fraclib.base.errors import place
from fraclib.language import names
from fraclib.language.algebra import substitute, t
from fraclib.language.parser import parse
from fraclib.model import Array, Model
from fraclib.model.structure import state_symbols
from fraclib.series.adomian import adomian_polynomial
from fraclib.tools.auditing import slips
from fraclib.tools.auditing.claims import Claim
from fraclib.tools.auditing.equality import Equality
from fraclib.tools.auditing.findings import Finding, Verdict
from fraclib.tools.auditing.printed import Printed


def check_polynomial(claim: Claim, model: Model) -> Finding:
    """An Adomian polynomial, printed in the terms S_0, S_1, ... of the states."""
    terms = _term_symbols(model, claim.index + 1)
    with place("expression"):
        computed = adomian_polynomial(model.expand(model.parse(claim.expression)), terms, claim.index)
    printed = Printed.read(claim.printed, model, {s.name: s for series in terms.values() for s in series})
    return _single(claim, model, printed, computed)


def check_recursion(claim: Claim, model: Model) -> Finding:
    """What is integrated to get term n + 1, printed in S_n and named polynomials. Tried at n = 2."""
    n, terms = 2, _term_symbols(model, 3)
    with place("polynomials"):
        named = {
            names.check(name): model.expand(model.parse(text)) for name, text in claim.polynomials.items()
        }
    named |= {f"{y}_n": y for y in terms}
    printed = Printed.read(claim.printed, model, {name: sp.Symbol(name) for name in named})
    meanings = {sp.Symbol(name): adomian_polynomial(expr, terms, n) for name, expr in named.items()}
    right = model.right_sides[model.states.index(names.resolve("state", claim.state, model.states))]
    at_n = printed.part(substitute(printed.rounded, meanings))
    finding = _single(claim, model, at_n, adomian_polynomial(right, terms, n))
    return replace(finding, comparisons=[replace(finding.comparisons[0], place=f"n = {n}")])


def check_formula(claim: Claim, model: Model) -> Finding:
    """Any expression in the model's names, in which D_S is the right side of S."""
    rates = {f"D_{state}": right for state, right in zip(model.states, model.right_sides, strict=True)}
    with place("expression"):
        expr = parse(claim.expression, [*model.states, *model.parameters, *model.definitions, *rates])
    with place("at"):
        at = {sp.Symbol(names.resolve("state", s, model.states)): model.parse(v) for s, v in claim.at.items()}
        computed = substitute(substitute(expr, {sp.Symbol(name): right for name, right in rates.items()}), at)
    printed = Printed.read(claim.printed, model)
    return _single(claim, model, printed.part(substitute(printed.rounded, at)), computed)


def _single(claim: Claim, model: Model, printed: Printed, computed: sp.Expr) -> Finding:
    equality = Equality(model, free_to_vary(claim, model))
    item = equality.compare(printed, computed)
    if item.verdict == Verdict.DIFFERS:
        candidates = chain(
            slips.of_the_whole(equality.sample(computed)), slips_in_parts(equality, printed, computed)
        )
        slip = slips.first_match(candidates, equality.sample(printed.value()), equality.tolerance(printed))
        item = replace(item, slip=slip)
    return Finding(claim, computed, [item], printed.value())


def free_to_vary(claim: Claim, model: Model) -> set[sp.Symbol]:
    """In a symbolic claim, every parameter that the claim itself does not fix."""
    if not claim.symbolic:
        return set()
    fixed = {sp.Symbol(names.resolve("parameter", name, model.parameters)) for name in claim.parameters}
    if claim.order is not None:
        fixed |= sp.Tuple(*model.order.values()).free_symbols
    return set(map(sp.Symbol, model.parameters)) - fixed


def _term_symbols(model: Model, count: int) -> dict[sp.Symbol, list[sp.Expr]]:
    return {y: [sp.Symbol(f"{y}_{n}") for n in range(count)] for y in state_symbols(model)}


def slips_in_parts(equality: Equality, printed: Printed, general: sp.Expr) -> Iterator[slips.Candidate]:
    """Slips in single summands. With few printed digits few are tried, lest one match by chance."""
    target, tolerance = np.abs(equality.sample(printed.value())), equality.tolerance(printed)
    if (tolerance > 0.06 * target).any():
        return

    def evaluate(part: sp.Expr) -> Array:
        return equality.sample(part.xreplace({t: 1}))

    extras = [
        s for s in map(sp.Symbol, equality.model.parameters) if s in equality.keep and not tolerance.any()
    ]
    for parts in slips.decompositions(equality.model, general):
        yield from slips.of_the_parts(parts, evaluate)
        if (tolerance <= 0.005 * target).all():
            yield from slips.of_the_factors(parts, evaluate, extras)
