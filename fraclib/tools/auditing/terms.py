"""Claims about a term or a partial sum of a series, compared power by power."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from fraclib.base.errors import InputError, place
from fraclib.calculus import powers
from fraclib.language import names
from fraclib.language.algebra import substitute, t
from fraclib.language.parser import exact
from fraclib.model import Model
from fraclib.model.structure import state_symbols
from fraclib.series.adomian import adomian
from fraclib.series.differential import gdtm
from fraclib.series.result import Series, by_power
from fraclib.tools.auditing import slips
from fraclib.tools.auditing.claims import Claim, as_stated
from fraclib.tools.auditing.equality import Equality
from fraclib.tools.auditing.findings import Comparison, Finding, Verdict, never_given, undetermined
from fraclib.tools.auditing.formulas import free_to_vary, slips_in_parts
from fraclib.tools.auditing.printed import Printed, half_unit

Coefficients = dict[sp.Expr, sp.Expr]
_LOWER_GAMMA = re.compile(r"(gamma|γ)\([^()]*\+\s*1\s*\)")
_GENERAL_TERMS = 6
"""Slips are looked for among the summands of the general term, which is affordable this far out."""


def check_series(claim: Claim, model: Model) -> Finding:
    """A ``term`` or ``sum``."""
    printed = _read(claim, model)
    keep = free_to_vary(claim, model)
    if not claim.symbolic:
        # A named order stays a symbol, unless the paper has evidently put in its value.
        orders = sp.Tuple(*model.order.values()).free_symbols
        mentioned = model.expand(printed.rounded).free_symbols
        keep |= orders if orders & mentioned or t not in mentioned else set()
        if gaps := [order for order in orders - keep if not as_stated(model).evaluate(order).is_number]:
            return undetermined(claim, never_given(gaps))
    equality = Equality(model, keep)
    computed = _expression(claim, equality.model, frozenset(keep))
    right = _by_exponent(computed, equality)
    with place("printed"):
        left = _by_exponent(printed.rounded, equality, _unrounded(printed, right))
    exponents = [power.as_coeff_exponent(t)[1] for power in by_power(sp.Add(*(t**e for e in left | right)))]
    items = {
        e: _compare(equality, e, printed.part(left.get(e, sp.S.Zero)), right)
        for e in exponents or [sp.S.Zero]
    }

    wrong = [e for e, item in items.items() if item.verdict == Verdict.DIFFERS and not claim.missing]
    for e in wrong:
        if e in left:
            items[e] = replace(items[e], slip=_slip(claim, equality, e, printed.part(left[e]), right))
        elif left.keys().isdisjoint(wrong):  # among other differences, an absent power explains nothing
            items[e] = replace(items[e], slip=["a dropped term, the whole of this power"])
    if wrong and _LOWER_GAMMA.search(str(claim.printed)):
        hint = "Here gamma(...) is the parameter times a bracket; the gamma function is Gamma(...)."
        claim = replace(claim, note=f"{claim.note} {hint}".strip())
    return Finding(claim, computed, list(items.values()), printed.value())


def _read(claim: Claim, model: Model) -> Printed:
    """The printed formula, in which S_0 is the initial value of S unless the model declares that name."""
    declared = [*model.states, *model.parameters, *model.definitions]
    starts = {
        f"{state}_0": value
        for state, value in model.initial.items()
        if not names.find(f"{state}_0", declared)
    }
    printed = Printed.read(claim.printed, model, starts)
    if model.expand(printed.rounded).has(*state_symbols(model)):
        raise InputError(
            f"printed: a term cannot contain a state; write an initial value as {model.states[0]}_0"
        )
    return printed.part(
        substitute(printed.rounded, {sp.Symbol(name): value for name, value in starts.items()})
    )


def _unrounded(printed: Printed, right: Coefficients) -> dict[sp.Expr, sp.Expr]:
    """The true exponents that printed ones of three or more decimals round, as 0.333 does 1/3."""
    return {
        exact(digits): e
        for digits in (node.text for node in printed.written.walk() if node.kind == "number")
        for e in right
        if e.is_number and abs(e - exact(digits)) <= half_unit(digits) < 0.001
    }


def _compare(equality: Equality, e: sp.Expr, printed: Printed, right: Coefficients) -> Comparison:
    """The coefficients of t^e/Γ(e + 1); or of plain t^e, if the paper has evaluated the gamma factor."""
    evaluated = e.is_Integer or (printed.slack() and not printed.rounded.has(sp.gamma))
    unit = sp.S.One if evaluated else sp.gamma(e + 1)

    def scaled(coefficient: sp.Expr) -> sp.Expr:
        return sp.Add(*(part * unit for part in sp.Add.make_args(coefficient)))

    return equality.compare(
        printed.part(scaled(printed.rounded)), scaled(right.get(e, sp.S.Zero)), t**e / unit
    )


@lru_cache(maxsize=32)
def _series(model: Model, method: str, recursion: str, terms: int, keep: frozenset[sp.Symbol]) -> Series:
    symbolic = sorted(symbol.name for symbol in keep)
    if method == "gdtm":
        return gdtm(model, terms - 1, symbolic=symbolic)
    general = bool(keep - sp.Tuple(*model.order.values()).free_symbols)
    return adomian(model, terms, recursion, symbolic=symbolic, abbreviate=general)


def _expression(claim: Claim, model: Model, keep: frozenset[sp.Symbol]) -> sp.Expr:
    method = claim.approximation()
    if method is None or method.name not in ("adomian", "gdtm"):
        raise InputError("the method of a term or sum must be adomian or gdtm")
    series = _series(model, method.name, method.recursion, method.size, keep)
    return (
        series.term(str(claim.state), claim.index) if claim.kind == "term" else series.sum(str(claim.state))
    )


def _by_exponent(expr: sp.Expr, equality: Equality, aliases: Coefficients | None = None) -> Coefficients:
    """Coefficients by power of t, with the exponents reduced and the coefficients left as written."""
    timed = {s: formula for s in expr.free_symbols if (formula := equality.model.expand(s)).has(t)}
    found: Coefficients = {}
    for exponent, coefficient in powers(substitute(expr, timed)).items():
        e = sp.expand_mul(equality.reduced(exponent))
        e = (aliases or {}).get(e, e)
        found[e] = found.get(e, 0) + coefficient
    return found


def _slip(
    claim: Claim, equality: Equality, e: sp.Expr, printed: Printed, right: Coefficients
) -> Sequence[object]:
    def candidates() -> Iterator[slips.Candidate]:
        if e in right:
            yield from slips.of_the_whole(equality.sample(right[e]))
            if max(claim.index + 1, claim.terms or 0) <= _GENERAL_TERMS:
                everything = frozenset(map(sp.Symbol, equality.model.parameters))
                summands = sp.Add.make_args(_expression(claim, equality.model, everything))
                here = [part for part in summands if equality.reduced(part.as_coeff_exponent(t)[1]) == e]
                yield from slips_in_parts(equality, printed, sp.Add(*here))
        elif not (e + 1).is_nonpositive:
            for other, coefficient in right.items():
                moved = coefficient * sp.gamma(other + 1) / sp.gamma(e + 1)
                yield ["the coefficient of ", t**other, " on the wrong power"], equality.sample(moved)

    words = slips.first_match(candidates(), equality.sample(printed.value()), equality.tolerance(printed))
    return [_bare(word) if e in right and isinstance(word, sp.Expr) else word for word in words]


def _bare(summand: sp.Expr) -> sp.Expr:
    """The coefficient of t^e/Γ(e + 1) in a summand."""
    coefficient, e = summand.as_coeff_exponent(t)
    return coefficient * sp.gamma(e + 1)
