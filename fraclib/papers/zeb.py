"""Checks of the statements of Zeb et al. that claims as data cannot express."""

import numpy as np
import sympy as sp

from fraclib import calculus
from fraclib.calculus import t
from fraclib.model import Array, Model
from fraclib.model.structure import shapes, state_symbols
from fraclib.papers.rules import A, F, Outcome, agree, function, weakly_singular
from fraclib.series.differential import gdtm, multistep_gdtm
from fraclib.solvers.classical import rk4
from fraclib.solvers.reference import solve

ORDERS = (1, 0.95, 0.85, 0.75, 0.65)
DAYS = 30
TIMES = np.linspace(0, DAYS, 301)


def _error(approximation: Array, reference: Array) -> float:
    return float(np.abs(approximation / reference - 1).max())


def semigroup(_: Model) -> Outcome:
    inner = function(calculus.integral(F, sp.Rational(3, 10)))
    whole = calculus.integral(F, A + sp.Rational(3, 10)).subs(t, 2)
    return agree(whole, weakly_singular(inner, 2, A), "f = 2 + 3t², orders 0.6 and 0.3, t = 2")


def integral_of_derivative(_: Model) -> Outcome:
    left = weakly_singular(function(calculus.caputo(F, A)), 2, A)
    return agree(F.subs(t, 2) - F.subs(t, 0), left, "f = 2 + 3t², order 0.6, t = 2")


def monotonicity(_: Model) -> Outcome:
    """A function whose Caputo derivative is (1 - t)², and so is never negative."""
    f = calculus.integral((1 - t) ** 2, sp.S.Half)
    early, late = (float(f.subs(t, x)) for x in (0.5, 1))
    return (
        late >= early,
        "the f with f(0) = 0 and derivative (1 − t)² of order 1/2 "
        f"has f(0.5) = {early:.3f} and f(1) = {late:.3f}",
    )


def points_inwards(model: Model) -> Outcome:
    """On each face y = 0, every term that is left must have a coefficient that is not negative."""
    outward = [
        y.name
        for y, terms in zip(state_symbols(model), shapes(model), strict=True)
        if any(model.number(c) < 0 for shape, c in terms.items() if shape.subs(y, 0) != 0)
    ]
    return (
        not outward,
        f"it points outwards for {outward}" if outward else "every loss vanishes with its own state",
    )


def stays_positive(model: Model) -> Outcome:
    least = min(solve(model.replace(order=order), DAYS)(TIMES).min() for order in ORDERS)
    return least >= 0, f"the smallest value of any state, at five orders over {DAYS} days, is {least:.3f}"


def gamma_factor(model: Model) -> Outcome:
    """Γ(αk + 1)/Γ((αk + 1) + 1) at k = 0, against the first transform of N."""
    k, alpha = 0, model.orders[0]
    slope = model.number(model.parse("(b - mu)*N0"))
    printed = slope * sp.gamma(alpha * k + 1) / sp.gamma((alpha * k + 1) + 1)
    return agree(printed, gdtm(model, 1).term("N", 1).subs(t, 1), f"the transform N(1) at α = {alpha:g}")


def quotient_transform(_: Model) -> Outcome:
    """The printed recurrence for ISN(k), against the Taylor coefficients of IS/N."""
    x = sp.Symbol("x")
    i, s, n = (sp.symbols(f"{name}:4") for name in "ISN")
    isn: list[sp.Expr] = []
    for k in range(4):
        isn.append(
            (sum(i[j] * s[k - j] for j in range(k + 1)) - sum(isn[j] * n[k - j] for j in range(k))) / n[0]
        )
    i_x, s_x, n_x = (sp.Add(*(c * x**k for k, c in enumerate(series))) for series in (i, s, n))
    taylor = [(i_x * s_x / n_x).diff(x, k).subs(x, 0) / sp.factorial(k) for k in range(4)]
    wrong = [k for k in range(4) if sp.expand(isn[k] - taylor[k]) != 0]
    return (
        not wrong,
        f"it fails at k = {wrong}" if wrong else "it gives the Taylor coefficients of IS/N for k = 0 to 3",
    )


def matches_runge_kutta(model: Model) -> Outcome:
    error = _error(multistep_gdtm(model, DAYS)(TIMES), rk4(model, DAYS)(TIMES))
    return error < 1e-3, f"their largest relative difference is {error:.0e}"


def outlasts_one_series(model: Model) -> Outcome:
    true = solve(model, DAYS)(TIMES)
    restarted, single = _error(multistep_gdtm(model, DAYS)(TIMES), true), _error(gdtm(model)(TIMES), true)
    digits = min(int(-np.log10(restarted)), 8)
    return (
        restarted < single,
        f"at order 1 one series is out by a factor of {single:.0e}, "
        f"and restarts give {digits} digits or more",
    )


def _total_error(model: Model, degree: int, steps: int) -> tuple[float, float]:
    """N on the last day by the restarted series, and its true value."""
    return float(multistep_gdtm(model, DAYS, degree, steps)(DAYS, "N")), float(solve(model, DAYS)(DAYS, "N"))


def solves_the_system(model: Model) -> Outcome:
    restarted, true = _total_error(model, 10, 3000)
    found = f"at order {model.orders[0]:g} it gives N(30) = {restarted:.2f}, and the system has {true:.2f}"
    return abs(restarted / true - 1) < 0.01, found


def refining_helps(model: Model) -> Outcome:
    coarse, fine = (abs(np.subtract(*_total_error(model, *size))) for size in ((10, 300), (20, 3000)))
    errors = f"{coarse:.1f} with K = 10 and 300 steps, and {fine:.1f} with K = 20 and 3000"
    return fine < coarse, f"at order {model.orders[0]:g} the error in N(30) is {errors}"


def continuous_in_order(model: Model) -> Outcome:
    curves = [multistep_gdtm(model.replace(order=order), DAYS)(TIMES) for order in (0.85, 0.84, 0.849)]
    far, near = _error(curves[1], curves[0]), _error(curves[2], curves[0])
    return (
        near < far / 5,
        f"lowering the order from 0.85 by 0.01 moves the curves by {far:.1%}, "
        f"and by 0.001 moves them by {near:.2%}",
    )


CHECKS = [
    semigroup,
    integral_of_derivative,
    monotonicity,
    points_inwards,
    stays_positive,
    gamma_factor,
    quotient_transform,
    matches_runge_kutta,
    outlasts_one_series,
    solves_the_system,
    refining_helps,
    continuous_in_order,
]
