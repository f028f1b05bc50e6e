"""Claims about the values of a curve: single values, tables, digitised points, axes and trends."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fraclib.base.errors import ComputationError, InputError, place
from fraclib.language import names
from fraclib.language.algebra import t as time
from fraclib.model import UNKNOWN, Array, Model
from fraclib.model.curves import Curve
from fraclib.series.adomian import adomian
from fraclib.solvers.field import numeric
from fraclib.solvers.reference import solve
from fraclib.tools.auditing import slips
from fraclib.tools.auditing.cells import cells_of
from fraclib.tools.auditing.claims import Claim, number
from fraclib.tools.auditing.findings import Comparison, Finding, Verdict, judged, never_given, size_of
from fraclib.tools.auditing.paper import Paper
from fraclib.tools.auditing.printed import Printed, as_written, printed_number
from fraclib.tools.methods import Method

_DIGITISING = 0.02
"""How far a point or an axis limit read off a figure may be out, as a share of the plotted range."""
_LEAST_FILL = 0.25
_SOLVER_ERROR = 1e-11
_TRENDS: dict[str, Callable[[Array], bool]] = {
    "rises": lambda y: bool(y[-1] > y[0] and (np.diff(y) >= -_SOLVER_ERROR * np.abs(y).max()).all()),
    "falls": lambda y: _TRENDS["rises"](-y),
    "ends higher": lambda y: bool(y[-1] > y[0]),
    "ends lower": lambda y: bool(y[-1] < y[0]),
    "rises, then falls": lambda y: (
        _TRENDS["rises"](y[: y.argmax() + 1]) and _TRENDS["falls"](y[y.argmax() :])
    ),
}


class NeverGivenError(Exception):
    """The values depend on a parameter for which the text gives no value."""


def check_values(claim: Claim, model: Model, paper: Paper) -> Finding:
    """A ``value``, ``table`` or ``curve``, cell by cell."""
    cells = cells_of(claim, model, paper.path)
    printed, tolerance = np.array([printed_number(cell.printed, model) for cell in cells]).T
    states, times = [cell.state for cell in cells], np.array([cell.t for cell in cells])
    computed = _values(claim, model, paper, states, times)
    if claim.baseline:
        with np.errstate(all="ignore"):
            computed /= _values(claim, model.replace(parameters=claim.baseline), paper, states, times)
    _require_finite(computed, times)
    if claim.tolerance is not None:
        tolerance = np.full(len(cells), number("tolerance", claim.tolerance))
    elif claim.kind == "curve":
        spans = {state: np.ptp(printed[np.array(states) == state]) for state in states}
        tolerance = np.maximum(tolerance, [_DIGITISING * spans[state] for state in states])
    wrong = np.abs(printed - computed) > tolerance + _SOLVER_ERROR * np.abs(computed)

    by_digits = claim.tolerance is None and claim.kind != "curve"
    found = {
        i: _own_slip(printed[i], computed[i], tolerance[i], by_digits) for i in np.flatnonzero(wrong).tolist()
    }
    if not all(found.values()) and (tolerance <= 0.05 * np.abs(printed).max()).all():
        shared = slips.first_match(_shared_slips(claim, model, states, times), printed, tolerance)
        found = {i: shared or own for i, own in found.items()}
    items = []
    for i, cell in enumerate(cells):
        where = "" if claim.kind == "value" else f"{cell.state}({cell.t:g})"
        item = Comparison(Verdict.CONFIRMED, cell.printed, _to_digits(computed[i], tolerance[i]), where)
        if i in found:
            item = replace(
                item, verdict=Verdict.DIFFERS, size=size_of(printed[i], computed[i]), slip=found[i]
            )
        items.append(item)
    return Finding(claim, float(computed[0]) if claim.kind == "value" else computed.tolist(), items)


def check_range(claim: Claim, model: Model, paper: Paper) -> Finding:
    """A figure's axis. It fits if the curves stay inside it and fill at least a quarter of it."""
    ends = [UNKNOWN] * 2 if claim.printed == UNKNOWN else claim.printed
    if not isinstance(ends, list) or len(ends) != 2 or (ends == [UNKNOWN] * 2 and not claim.missing):
        raise InputError('printed must be the two ends of the axis, such as ["0", "160"]; one may be "?"')
    curves = _curves(claim, model, paper)[1]
    least, most = float(curves.min()), float(curves.max())
    low, high = (
        own if end == UNKNOWN else printed_number(end, model)[0]
        for end, own in zip(ends, (least, most), strict=True)
    )
    if UNKNOWN not in ends and low >= high:
        raise InputError("printed must give the lower end of the axis first")
    outside = max(low - least, most - high)
    if outside > _DIGITISING * (high - low):
        size = f"the curves leave the axis by {outside:.3g}"
    elif most - least < _LEAST_FILL * (high - low):
        size = f"the curves fill only {(most - least) / (high - low):.0%} of the axis"
    else:
        size = ""
    verdict = Verdict.DIFFERS if size else Verdict.CONFIRMED
    axis = "" if ends == [UNKNOWN] * 2 else f"an axis from {as_written(ends[0])} to {as_written(ends[1])}"
    return Finding(
        claim, [least, most], [Comparison(verdict, axis, f"curves from {least:.6g} to {most:.6g}", size=size)]
    )


def check_trend(claim: Claim, model: Model, paper: Paper) -> Finding:
    """A statement that a state rises or falls between 0 and t."""
    test = _TRENDS[names.resolve("trend", claim.printed, _TRENDS)]
    times, curves = _curves(claim, model, paper)
    y = next((y for y in curves if not test(y)), curves[0])
    turns = [
        i
        for i in sorted({y.argmin(), y.argmax()})
        if np.abs(y[i] - y[[0, -1]]).min() > 1e-8 * np.abs(y).max()
    ]
    course = "".join(f", {y[i]:.6g} near t = {times[i]:.3g}" for i in turns)
    return judged(
        claim,
        test(y),
        f"{claim.state} is {y[0]:.6g} at the start{course}, and {y[-1]:.6g} at t = {times[-1]:g}",
    )


def _curves(claim: Claim, model: Model, paper: Paper) -> tuple[Array, Array]:
    """The claim's state on [0, t], one row for each of its orders."""
    times = number("t", claim.t) * np.linspace(0, 1, 601)
    states = [names.resolve("state", claim.state, model.states)] * len(times)
    models = [model.replace(order=order) for order in claim.orders] or [model]
    curves = np.array([_values(claim, each, paper, states, times) for each in models])
    _require_finite(np.abs(curves).max(axis=0), times)
    return times, curves


def _require_finite(values: Array, times: Array) -> None:
    if not np.isfinite(values).all():
        raise ComputationError(f"it is infinite or undefined at t = {times[~np.isfinite(values)][0]:g}")


def _values(claim: Claim, model: Model, paper: Paper, states: list[str], times: Array) -> Array:
    """What the claim is compared with. A missing value is harmless if changing it changes nothing."""
    if claim.against:
        source = next((other.printed for other in paper.claims if other.id == claim.against), claim.against)
        with place("against"):
            expr = model.evaluate(Printed.read(source, model).value())
        if expr.free_symbols - {time}:
            raise NeverGivenError(never_given(list(expr.free_symbols - {time})))
        with np.errstate(all="ignore"):
            return np.broadcast_to(numeric([time], [expr])(times)[0], times.shape).astype(float)

    def with_stand_ins(values: dict[str, float]) -> Array:
        known = model.replace(parameters=values) if values else model
        return _read(_curve(known, claim.approximation(), times.max() or 1.0), states, times)

    gaps = {name: 0.5 for name in model.parameters if model.evaluate(symbol := sp.Symbol(name)) == symbol}
    try:
        values = with_stand_ins(gaps)
        matter = [
            name for name in gaps if not np.allclose(with_stand_ins(gaps | {name: 0.9}), values, 1e-12, 0)
        ]
    except ComputationError:
        if not (matter := list(gaps)):
            raise
    if matter:
        raise NeverGivenError(never_given(matter))
    return values


@lru_cache(maxsize=64)
def _curve(model: Model, method: Method | None, t_end: float) -> Curve:
    return method(model, t_end) if method else solve(model, t_end, rtol=1e-12)


def _read(curve: Curve, states: list[str], times: Array) -> Array:
    return curve(times)[[curve.model.states.index(state) for state in states], np.arange(len(times))]


def _own_slip(printed: float, computed: float, tolerance: float, by_digits: bool) -> Sequence[object]:
    """A slip that explains one cell by itself."""
    if by_digits and 0 < (computed - printed) * np.sign(computed) < 2 * tolerance:
        return ["cutting off the last digit instead of rounding it"]
    if not printed:
        return ()
    return slips.first_match(
        slips.of_the_whole(np.array([computed])), np.array([printed]), np.array([tolerance])
    )


def _shared_slips(claim: Claim, model: Model, states: list[str], times: Array) -> Iterator[slips.Candidate]:
    """Slips that would have to explain every cell of the claim at once."""
    method = claim.approximation()
    if claim.against or claim.baseline or UNKNOWN in model.parameters.values() or not times.any():
        return
    if method is None:
        yield from slips.of_the_method(model, times.max(), lambda curve: _read(curve, states, times))
    elif method.name == "adomian" and method.size <= 6 and len(set(states)) == 1:
        series = adomian(model, method.size, method.recursion, symbolic=True, abbreviate=True)
        terms = series.term_values(times)[:, model.states.index(states[0])]
        yield from (([f"a dropped term, term {n}"], terms.sum(axis=0) - term) for n, term in enumerate(terms))
        yield from (
            ([f"the wrong sign on term {n}"], terms.sum(axis=0) - 2 * term) for n, term in enumerate(terms)
        )

        def evaluate(part: sp.Expr) -> Array:
            coefficient, exponent = part.as_coeff_exponent(time)
            return model.number(coefficient) * times ** model.number(exponent)

        for parts in slips.decompositions(model, series.sum(states[0])):
            yield from slips.of_the_parts(parts, evaluate)
            yield from slips.of_the_factors(parts, evaluate)


def _to_digits(value: float, tolerance: float) -> str:
    """``value`` to two more digits than were printed, and at least seven."""
    ratio = abs(value) / tolerance if tolerance else 1e8
    return f"{value:.{int(np.clip(np.log10(np.clip(ratio, 1, 1e20)) + 3, 7, 13))}g}"
