"""Checks of Zeng's statements that claims as data cannot express."""

import numpy as np
from scipy.integrate import quad

from fraclib.model import Array, Model
from fraclib.papers.rules import Outcome, agree
from fraclib.series.adomian import adomian
from fraclib.solvers.reference import solve
from fraclib.tools.trust import shown_time, trust_horizon

ORDERS = (1, 0.95, 0.85, 0.75, 0.65)
PLOTTED_DAYS = 2


def _solutions(model: Model, state: str, times: Array) -> Array:
    return np.array([solve(model.replace(order=order), times[-1])(times, state) for order in ORDERS])


def inversion_integral(_: Model) -> Outcome:
    """The inversion formula with exp(-st), as printed, on F(s) = 1/(s + 1)², at t = 1."""
    # On the line s = 1 + iy, exp(-s) is exp(-1)·(cos y - i sin y), and the integrand is symmetric in y.
    cosine = quad(lambda y: ((2 + 1j * y) ** -2).real, 0, np.inf, weight="cos", wvar=1)[0]
    sine = quad(lambda y: ((2 + 1j * y) ** -2).imag, 0, np.inf, weight="sin", wvar=1)[0]
    return agree(round(np.exp(-1) * (cosine + sine) / np.pi, 6), np.exp(-1), "f = t exp(−t) at t = 1")


def earlier_decline(model: Model) -> Outcome:
    times = np.linspace(0, PLOTTED_DAYS, 2001)
    peaks = times[_solutions(model, "S", times).argmax(axis=1)]
    found = (
        f"S starts to fall on day {peaks[0]:.2f} at order 1, and on day {peaks[-1]:.2f} at order {ORDERS[-1]}"
    )
    return bool((np.diff(peaks) < 0).all()), found


def slower_recovery(model: Model) -> Outcome:
    times = np.linspace(0, PLOTTED_DAYS, 2001)
    rates = np.diff(_solutions(model, "R", times), axis=1)
    failing = times[1:][~(np.diff(rates, axis=0) < 0).all(axis=0)]
    if not failing.size:
        return True, "dR/dt falls with the order at every time plotted"
    ratio = rates[-1, 250] / rates[0, 250]
    return False, (
        f"dR/dt falls with the order only after day {failing[-1]:.1f} of the {PLOTTED_DAYS} plotted; "
        f"on day {times[250]:g} it is {ratio:.1f} times as large at order {ORDERS[-1]} as at order 1"
    )


def slow_fall(model: Model) -> Outcome:
    susceptible = _solutions(model, "S", np.array([0.0, PLOTTED_DAYS]))
    loss = (1 - susceptible[:, 1] / susceptible[:, 0]).max()
    return loss < 0.01, f"S loses at most {loss:.4%} in the {PLOTTED_DAYS} days plotted"


def long_rise(model: Model) -> Outcome:
    days = np.arange(731.0)
    peaks = days[_solutions(model, "I", days).argmax(axis=1)]
    return (
        peaks.min() > 30,
        f"I rises until day {peaks[0]:.0f} at order 1, "
        f"and for at least {peaks.min():.0f} days at each order tried",
    )


def three_terms_suffice(model: Model) -> Outcome:
    trust = trust_horizon(adomian(model, 3), solve(model, PLOTTED_DAYS))
    days = ", ".join(
        f"{state} until day {shown_time(t, str(PLOTTED_DAYS))}" for state, t in trust.horizons.items()
    )
    return (
        trust.overall is None,
        f"over {PLOTTED_DAYS} days at order 1, the rederived sums stay within 1% for {days}",
    )


CHECKS = [inversion_integral, earlier_decline, slower_recovery, slow_fall, long_rise, three_terms_suffice]
