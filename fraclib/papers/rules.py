"""Checks of the textbook definitions and transform rules that the papers restate.

Each rule is evaluated as printed, by quadrature, on one test function, and compared with the
closed form. One failure disproves a rule; one success only shows that it has no misprint.
"""

from collections.abc import Callable
from typing import Any

import mpmath as mp
import sympy as sp

from fraclib import calculus
from fraclib.calculus import s, t, u
from fraclib.model import Model
from fraclib.series.adomian import adomian_polynomial

Outcome = tuple[bool | None, str]
Function = Callable[[Any], Any]

A = sp.Rational(3, 5)
F = 2 + 3 * t**2
"""The order and the function on which the rules are tried."""


def agree(printed: Any, correct: Any, case: str) -> Outcome:
    """The outcome of comparing the value of a rule as printed with the correct one."""
    printed, correct = float(printed), float(correct)
    if abs(printed - correct) <= 1e-8 * abs(correct):
        return True, f"both sides are {correct:.6g} for {case}"
    return (
        False,
        f"for {case}, the rule as printed gives {round(printed, 9) + 0:.6g} in place of {correct:.6g}",
    )


def function(expr: sp.Expr) -> Function:
    """An expression in t as a function for mpmath."""
    compiled: Function = sp.lambdify(t, expr, "mpmath")
    return compiled


def weakly_singular(f: Function, x: Any, order: Any) -> Any:
    """(1/Γ(a)) ∫ (x - r)^(a-1) f(r) dr from 0 to x, with the singularity substituted away."""
    a = mp.mpf(float(order))
    return mp.quad(lambda v: f(abs(x - v ** (1 / a))), [0, mp.mpf(x) ** a]) / mp.gamma(a + 1)


def laplace(f: Function, at: Any) -> Any:
    """The Laplace transform by its defining integral."""
    return mp.quad(lambda x: f(x) * mp.exp(-at * x), [0, 1, mp.inf])


def sumudu(f: Function, at: Any) -> Any:
    """The Sumudu transform by its defining integral."""
    return laplace(f, 1 / at) / at


def integral_definition(_: Model) -> Outcome:
    return agree(
        weakly_singular(function(F), 2, A),
        calculus.integral(F, A).subs(t, 2),
        "f = 2 + 3t², order 0.6, t = 2",
    )


def riemann_liouville_definition(_: Model) -> Outcome:
    printed = mp.diff(lambda x: weakly_singular(function(F), x, 1 - A), 2, h=1e-5)
    return agree(printed, calculus.riemann_liouville(F, A).subs(t, 2), "f = 2 + 3t², order 0.6, t = 2")


def caputo_definition(_: Model) -> Outcome:
    printed = weakly_singular(function(F.diff(t)), 2, 1 - A)
    return agree(printed, calculus.caputo(F, A).subs(t, 2), "f = 2 + 3t², order 0.6, t = 2")


def laplace_definition(_: Model) -> Outcome:
    return agree(laplace(function(F), 2), calculus.laplace(F).subs(s, 2), "f = 2 + 3t², s = 2")


def laplace_of_caputo(_: Model) -> Outcome:
    printed = (s**A * calculus.laplace(F) - s ** (A - 1) * F.subs(t, 0)).subs(s, 2)
    return agree(printed, laplace(function(calculus.caputo(F, A)), 2), "f = 2 + 3t², order 0.6, s = 2")


def sumudu_definition(_: Model) -> Outcome:
    return agree(sumudu(function(F), 0.5), calculus.sumudu(F).subs(u, 0.5), "f = 2 + 3t², u = 0.5")


def sumudu_of_caputo(_: Model) -> Outcome:
    printed = (u**-A * calculus.sumudu(F) - u**-A * F.subs(t, 0)).subs(u, 0.5)
    return agree(printed, sumudu(function(calculus.caputo(F, A)), 0.5), "f = 2 + 3t², order 0.6, u = 0.5")


def adomian_definition(_: Model) -> Outcome:
    """The n-th derivative in λ over n!, against the recurrences."""
    x, y, lam = sp.symbols("x y lambda")
    terms = {x: sp.symbols("x:5"), y: sp.symbols("y:5")}
    product = sp.Mul(*(sum(lam**k * term for k, term in enumerate(series)) for series in terms.values()))
    printed = [product.diff(lam, n).subs(lam, 0) / sp.factorial(n) for n in range(5)]
    wrong = [
        n for n, value in enumerate(printed) if sp.expand(value - adomian_polynomial(x * y, terms, n)) != 0
    ]
    return (
        not wrong,
        f"it fails at n = {wrong}" if wrong else "it gives the polynomials of a product for n = 0 to 4",
    )


CHECKS = [
    integral_definition,
    riemann_liouville_definition,
    caputo_definition,
    laplace_definition,
    laplace_of_caputo,
    sumudu_definition,
    sumudu_of_caputo,
    adomian_definition,
]
