"""Claims that are formulas: terms, sums, Adomian polynomials, recursions and identities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain

import sympy as sp

from fraclib.auditing import slips
from fraclib.auditing.claims import Claim, as_stated
from fraclib.auditing.equality import Equality
from fraclib.auditing.findings import Finding, Verdict, never_given, undetermined
from fraclib.auditing.printed import Printed
from fraclib.calculus import powers
from fraclib.errors import InputError, place
from fraclib.language import names
from fraclib.language.algebra import substitute, t
from fraclib.language.parser import parse
from fraclib.model import Model
from fraclib.series.adomian import adomian, adomian_polynomial
from fraclib.series.differential import gdtm
from fraclib.series.result import Series, by_power
from fraclib.structure import state_symbols

_GENERAL_TERMS = 6
"""Slips are looked for among the summands of the general term, which is affordable this far out."""


def check_series(claim: Claim, model: Model) -> Finding:
    """A ``term`` or ``sum``, power by power."""
    printed = Printed.read(claim.printed, model)
    if model.expand(printed.rounded).has(*state_symbols(model)):
        raise InputError("printed: a term cannot contain a state; name its initial value under [parameters]")
    keep = _free_to_vary(claim, model)
    orders = sp.Tuple(*model.order.values()).free_symbols
    if not claim.symbolic:
        # A named order stays a symbol, unless the paper has evidently put in its value.
        mentioned = model.expand(printed.rounded).free_symbols
        keep |= orders if orders & mentioned or t not in mentioned else set()
        if gaps := [order for order in orders - keep if not as_stated(model).evaluate(order).is_number]:
            return undetermined(claim, never_given(gaps))
    equality = Equality(model, keep)
    computed = _expression(claim, equality.model, frozenset(keep))
    with place("printed"):
        left = _by_exponent(printed.rounded, equality)
    right = _by_exponent(computed, equality)
    exponents = [power.as_coeff_exponent(t)[1] for power in by_power(sp.Add(*(t**e for e in left | right)))]
    comparisons = {}
    for e in exponents or [sp.S.Zero]:
        unit = sp.S.One if e.is_Integer else sp.gamma(e + 1)
        here = Printed(_times(left.get(e, sp.S.Zero), unit), printed.decimals)
        if here.slack() and not left[e].has(
            sp.gamma
        ):  # the gamma factor is multiplied into the decimal already
            here, unit = Printed(left[e], printed.decimals), sp.S.One
        item = equality.compare(here, _times(right.get(e, sp.S.Zero), unit), t**e / unit)
        if item.verdict == Verdict.DIFFERS and not claim.missing:
            item = replace(
                item,
                slip=_series_slip(claim, equality, e, Printed(left.get(e, sp.S.Zero), here.decimals), right),
            )
        comparisons[e] = item
    return Finding(claim, computed, list(comparisons.values()), printed.value())


def check_polynomial(claim: Claim, model: Model) -> Finding:
    """An Adomian polynomial, printed in the terms S_0, S_1, ... of the states."""
    terms = _term_symbols(model, claim.index + 1)
    with place("expression"):
        computed = adomian_polynomial(model.expand(model.parse(claim.expression)), terms, claim.index)
    printed = Printed.read(claim.printed, model, [s.name for series in terms.values() for s in series])
    return _single(claim, model, printed, computed)


def check_recursion(claim: Claim, model: Model) -> Finding:
    """What is integrated to get term n + 1, printed in S_n and named polynomials. Tried at n = 2."""
    n, terms = 2, _term_symbols(model, 3)
    with place("polynomials"):
        named = {
            names.check(name): model.expand(model.parse(text)) for name, text in claim.polynomials.items()
        }
    named |= {f"{y}_n": y for y in terms}
    printed = Printed.read(claim.printed, model, named)
    meanings = {sp.Symbol(name): adomian_polynomial(expr, terms, n) for name, expr in named.items()}
    right = model.right_sides[model.states.index(names.resolve("state", claim.state, model.states))]
    at_n = Printed(substitute(printed.rounded, meanings), printed.decimals)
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
    return _single(claim, model, Printed(substitute(printed.rounded, at), printed.decimals), computed)


def _single(claim: Claim, model: Model, printed: Printed, computed: sp.Expr) -> Finding:
    equality = Equality(model, _free_to_vary(claim, model))
    item = equality.compare(printed, computed)
    if item.verdict == Verdict.DIFFERS:
        candidates = chain(
            slips.of_the_whole(equality.sample(computed)), _in_parts(equality, printed, computed)
        )
        slip = slips.first_match(candidates, equality.sample(printed.value()), equality.tolerance(printed))
        item = replace(item, slip=slip)
    return Finding(claim, computed, [item], printed.value())


def _free_to_vary(claim: Claim, model: Model) -> set[sp.Symbol]:
    """In a symbolic claim, every parameter that the claim itself does not fix."""
    if not claim.symbolic:
        return set()
    fixed = {sp.Symbol(names.resolve("parameter", name, model.parameters)) for name in claim.parameters}
    if claim.order is not None:
        fixed |= sp.Tuple(*model.order.values()).free_symbols
    return set(map(sp.Symbol, model.parameters)) - fixed


@lru_cache(maxsize=32)
def _series(model: Model, method: str, recursion: str, terms: int, keep: frozenset[sp.Symbol]) -> Series:
    symbolic = sorted(symbol.name for symbol in keep)
    if method == "gdtm":
        return gdtm(model, terms - 1, symbolic=symbolic)
    general = len(keep) > len(sp.Tuple(*model.order.values()).free_symbols)
    return adomian(model, terms, recursion, symbolic=symbolic, abbreviate=general)


def _expression(claim: Claim, model: Model, keep: frozenset[sp.Symbol]) -> sp.Expr:
    method = claim.approximation()
    if method is None or method.name not in ("adomian", "gdtm"):
        raise InputError("the method of a term or sum must be adomian or gdtm")
    series = _series(model, method.name, method.recursion, method.size, keep)
    return (
        series.term(str(claim.state), claim.index) if claim.kind == "term" else series.sum(str(claim.state))
    )


def _by_exponent(expr: sp.Expr, equality: Equality) -> dict[sp.Expr, sp.Expr]:
    """Coefficients by power of t, with the exponents reduced and the coefficients left as written."""
    timed = {s: formula for s in expr.free_symbols if (formula := equality.model.expand(s)).has(t)}
    found: dict[sp.Expr, sp.Expr] = {}
    for exponent, coefficient in powers(substitute(expr, timed)).items():
        e = sp.expand_mul(equality.reduced(exponent))
        found[e] = found.get(e, 0) + coefficient
    return found


def _times(coefficient: sp.Expr, factor: sp.Expr) -> sp.Expr:
    return sp.Add(*(part * factor for part in sp.Add.make_args(coefficient)))


def _term_symbols(model: Model, count: int) -> dict[sp.Symbol, list[sp.Expr]]:
    return {y: [sp.Symbol(f"{y}_{n}") for n in range(count)] for y in state_symbols(model)}


def _in_parts(equality: Equality, printed: Printed, general: sp.Expr) -> Iterator[slips.Candidate]:
    """Slips in single summands. There are many, so they are tried only on a well-determined value."""
    target, tolerance = equality.sample(printed.value()), equality.tolerance(printed)
    if (tolerance > 0.005 * abs(target)).any():
        return
    extras = (
        []
        if tolerance.any()
        else [s for s in map(sp.Symbol, equality.model.parameters) if s in equality.keep]
    )
    for parts in slips.decompositions(equality.model, general):
        yield from slips.of_the_parts(parts, lambda part: equality.sample(part.xreplace({t: 1})), extras)


def _series_slip(
    claim: Claim, equality: Equality, e: sp.Expr, printed: Printed, right: dict[sp.Expr, sp.Expr]
) -> Sequence[object]:
    def candidates() -> Iterator[slips.Candidate]:
        if e not in right:
            for other, coefficient in right.items():
                moved = coefficient * sp.gamma(other + 1) / sp.gamma(e + 1)
                yield ["the coefficient of ", t**other, " on the wrong power"], equality.sample(moved)
            return
        yield ["a dropped term, the whole of this power"], equality.sample(sp.S.Zero)
        yield from slips.of_the_whole(equality.sample(right[e]))
        if max(claim.index + 1, claim.terms or 0) <= _GENERAL_TERMS:
            general = _expression(claim, equality.model, frozenset(map(sp.Symbol, equality.model.parameters)))
            parts = [p for p in sp.Add.make_args(general) if equality.reduced(p.as_coeff_exponent(t)[1]) == e]
            yield from _in_parts(equality, printed, sp.Add(*parts))

    if e not in right and (e + 1).is_nonpositive:
        return ()
    words = slips.first_match(candidates(), equality.sample(printed.value()), equality.tolerance(printed))
    return [_bare(word) if e in right and isinstance(word, sp.Expr) else word for word in words]


def _bare(summand: sp.Expr) -> sp.Expr:
    """The coefficient of t^e/Γ(e + 1) in a summand."""
    coefficient, e = summand.as_coeff_exponent(t)
    return coefficient * sp.gamma(e + 1)
