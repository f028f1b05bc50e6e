"""Checks of the statements of Narimanirad, Amini and Valizadeh that claims as data cannot express."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from fraclib.model import Array, Model
from fraclib.papers.rules import Outcome
from fraclib.series.acceleration import iterated_shanks, shanks
from fraclib.series.adomian import adomian
from fraclib.solvers.reference import solve
from fraclib.tools.trust import shown_time, trust_horizon

DAYS = 200
SHEDDING = (0.04, 0.000398, 0.000004)


def _study(model: Model, name: str, values: tuple[float, ...], states: str, days: ArrayLike) -> Array:
    """The true maxima over ``days``: a row for each value of the parameter, a column for each state."""
    solutions = [solve(model.replace(parameters={name: value}), DAYS) for value in values]
    return np.array([[solution(days, state).max() for state in states] for solution in solutions])


def shanks_formula(_: Model) -> Outcome:
    """Equation (3.6) and the odd and even rule, in exact fractions, on the series for log 2."""
    worst = 0.0
    for count in (5, 6):
        terms = [Fraction((-1) ** k, k + 1) for k in range(count)]
        s = list(accumulate(terms))
        while len(s) > 2:
            s = [(a * c - b * b) / (a - 2 * b + c) for a, b, c in zip(s, s[1:], s[2:], strict=False)]
        ours = iterated_shanks(np.array(terms, dtype=float))[0]
        worst = max(worst, abs(float(sum(s) / len(s)) - float(ours)))
    return (
        worst < 1e-14,
        f"it {'is' if worst < 1e-14 else 'is not'} Aitken's process repeated, for 5 and for 6 terms",
    )


def shanks_helps(model: Model) -> Outcome:
    series, true = adomian(model, 5), solve(model, DAYS)(DAYS)
    closer = np.abs(shanks(series)(DAYS) - true) < np.abs(series(DAYS) - true)
    return bool(
        closer.all()
    ), f"on day {DAYS} it is closer than the plain sum in {closer.sum()} of {closer.size} states"


def holds_for_200_days(model: Model) -> Outcome:
    trust = trust_horizon(shanks(adomian(model, 5)), solve(model, DAYS), rtol=0.1)
    days = ", ".join(f"{state} until day {shown_time(t, str(DAYS))}" for state, t in trust.horizons.items())
    return trust.overall is None, f"at order 1 it stays within 10% for {days}"


def less_shedding_fewer_cases(model: Model) -> Outcome:
    cases = _study(model, "mu_p", SHEDDING, "EIA", np.arange(DAYS + 1.0))
    changes = ", ".join(
        f"{state} by {1 - low / high:.1%}"
        for state, high, low in zip("EIA", cases[0], cases[-1], strict=True)
    )
    return bool(
        (np.diff(cases, axis=0) < 0).all()
    ), f"from the highest value to the lowest, the peaks fall: {changes}"


def recovered_unaffected(model: Model) -> Outcome:
    days = np.arange(1, DAYS + 1)
    high, low = (solve(model.replace(parameters={"mu_p": mu}), DAYS)(days, "R") for mu in SHEDDING[::2])
    share = np.abs(high - low).max() / high.max()
    return share < 0.01, f"over the three values of μₚ, R changes by up to {share:.1%} of its largest value"


def more_contact_more_cases(model: Model) -> Outcome:
    cases = _study(model, "beta_p", (0.005, 0.05, 0.5), "IA", 100)
    found = " and ".join(
        f"{state}(100) is {', '.join(f'{x:.0f}' for x in row)}"
        for state, row in zip("IA", cases.T, strict=True)
    )
    return bool((np.diff(cases, axis=0) > 0).all()), f"for the three values, {found}"


CHECKS = [
    shanks_formula,
    shanks_helps,
    holds_for_200_days,
    less_shedding_fewer_cases,
    recovered_unaffected,
    more_contact_more_cases,
]
