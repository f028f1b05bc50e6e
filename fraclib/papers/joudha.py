"""Checks of the rules and statements of Joudha and Al-Azzawi that claims as data cannot express."""

import mpmath as mp
import numpy as np

from fraclib.model import Model
from fraclib.papers.rules import F, Outcome, agree, function, laplace, sumudu
from fraclib.series.adomian import adomian
from fraclib.solvers.reference import solve
from fraclib.tools.trust import shown_time, trust_horizon

_F = function(F)


def linearity(_: Model) -> Outcome:
    printed = 2 * sumudu(_F, 0.5) + 3 * sumudu(mp.cos, 0.5)
    return agree(printed, sumudu(lambda x: 2 * _F(x) + 3 * mp.cos(x), 0.5), "2(2 + 3x²) + 3 cos x, u = 0.5")


def convolution(_: Model) -> Outcome:
    """For f = g = x, both transforms are u and f ∗ g is x³/6. The ∗ on the right is read as a product."""
    return agree(0.5 * sumudu(lambda x: x * x, 0.5), sumudu(lambda x: x**3 / 6, 0.5), "f = g = x, u = 0.5")


def exponential_series(_: Model) -> Outcome:
    return agree(sum((-1) ** a * 2 / mp.factorial(a) for a in range(30)), mp.exp(-2), "γ = 2, x = 1")


def geometric_series(_: Model) -> Outcome:
    """Σ (-1)^a (γa)^a has no u in it, and its terms grow without bound."""
    term = (0.5 * 20) ** 20
    return (
        term < 1,
        f"for γ = 0.5 the term with a = 20 is {term:.0e}, "
        "so the series diverges; (γu)^a would give 1/(1 + γu)",
    )


def exponential_transform(_: Model) -> Outcome:
    return agree(1 / (1 + 2 * 0.25), sumudu(lambda x: mp.exp(-2 * x), 0.25), "γ = 2, u = 0.25")


def duality(_: Model) -> Outcome:
    return agree(
        2 * laplace(_F, 2), mp.quad(lambda x: _F(x / 2) * mp.exp(-x), [0, mp.inf]), "f = 2 + 3x², s = 2"
    )


def duality_reversed(_: Model) -> Outcome:
    return agree(0.5 * sumudu(_F, 0.5), laplace(_F, 0.5), "f = 2 + 3x², u = 0.5")


def power_rule(_: Model) -> Outcome:
    return agree(0.5**2, sumudu(lambda x: x**2 / mp.gamma(0.6 + 1), 0.5), "m = 2, α = 0.6, u = 0.5")


def incidence_turns(_: Model) -> Outcome:
    infected = np.linspace(0, 10, 1001)
    peak = int((infected / (1 + infected**2)).argmax())
    return 0 < peak < len(infected) - 1, f"it is largest at I = {infected[peak]:g}"


def modified_is_faster(model: Model) -> Outcome:
    true = solve(model, 30)
    modified, standard = (trust_horizon(adomian(model, 5, r), true).overall for r in ("modified", "standard"))
    found = (
        f"five terms stay within 1% until t = {shown_time(modified, '30')}, "
        f"against {shown_time(standard, '30')} for the standard recursion"
    )
    return (modified or np.inf) > (standard or np.inf), found


def susceptibles_level_off(model: Model) -> Outcome:
    solution = solve(model, 1)
    early, late = solution(0.1, "S") - solution(0, "S"), solution(1, "S") - solution(0.9, "S")
    found = f"S gains {early:.2f} in the first tenth of the table's span and {late:.2f} in the last"
    return bool(abs(late) < early / 2), found


CHECKS = [
    linearity,
    convolution,
    exponential_series,
    geometric_series,
    exponential_transform,
    duality,
    duality_reversed,
    power_rule,
    incidence_turns,
    modified_is_faster,
    susceptibles_level_off,
]
