"""Equilibria of a model, and their stability by the eigenvalue-angle condition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy import optimize

from fraclib.language.algebra import t
from fraclib.model import Array, Model
from fraclib.model.structure import conserved_totals, split, state_symbols
from fraclib.solvers.field import Field

_STARTS = 40
_NOW = np.zeros(1)


@dataclass(frozen=True)
class Equilibrium:
    """A point at which every right side vanishes.

    Attributes:
        state: The value of each state.
        eigenvalues: Those of the Jacobian there.
        stable: Whether it is locally asymptotically stable; None if the condition cannot tell.
        reason: Why, in words.
    """

    state: Mapping[str, float]
    eigenvalues: Sequence[complex]
    stable: bool | None
    reason: str


def classify(model: Model, point: Array) -> Equilibrium:
    """Matignon's condition: stable at order a if every eigenvalue has |arg λ| > aπ/2."""
    with np.errstate(all="ignore"):
        jacobian = Field(model).jacobian(_NOW, point[:, None])[:, :, 0]
    state = dict(zip(model.states, point.tolist(), strict=True))
    if not np.isfinite(jacobian).all():
        return Equilibrium(
            state, (), None, "the right side has no derivative here, so the condition does not apply"
        )
    eigenvalues = np.sort_complex(np.linalg.eigvals(jacobian))
    return Equilibrium(state, tuple(eigenvalues.tolist()), *_angle_condition(eigenvalues, model.orders))


def _angle_condition(eigenvalues: np.ndarray, orders: Array) -> tuple[bool | None, str]:
    if np.ptp(orders):
        return None, "the orders are unequal, so the eigenvalue-angle condition does not apply"
    nonzero = eigenvalues[np.abs(eigenvalues) > 1e-10 * np.abs(eigenvalues).max()]
    angle, needed = np.abs(np.angle(nonzero)).min(initial=math.pi), orders[0] * math.pi / 2
    angles = (
        f"the smallest |arg λ| is {math.degrees(angle):.4g}°, "
        f"against {math.degrees(needed):.4g}° for this order"
    )
    if angle < needed - 1e-9:
        return False, angles
    if len(nonzero) < len(eigenvalues):
        return None, "an eigenvalue is zero, as on a line of equilibria, so the condition does not decide"
    return (True, angles) if angle > needed + 1e-9 else (None, f"{angles}, so the condition does not decide")


def search(model: Model) -> list[Array]:
    """Equilibria found by Newton-type searches from fixed starting points. Some may be missed.

    Conserved totals are held at their initial values. If no initial value is negative, the states
    are taken to be amounts, and points with a negative one are left out.
    """
    field, y0, states = Field(model), model.y0, state_symbols(model)
    totals = np.array([[model.number(total.coeff(y)) for y in states] for total in conserved_totals(model)])
    totals = totals.reshape(-1, len(states))
    size = np.abs(y0).sum() or 1.0

    def residual(y: Array) -> Array:
        return np.nan_to_num(
            np.append(field(_NOW, y[:, None]), totals @ (y - y0)), nan=1e100, posinf=1e100, neginf=-1e100
        )

    def jacobian(y: Array) -> Array:
        return np.nan_to_num(
            np.vstack([field.jacobian(_NOW, y[:, None])[:, :, 0], totals]), posinf=0, neginf=0
        )

    random = np.random.default_rng(0)
    starts = size * 10 ** random.uniform(-4, 1, (_STARTS, len(states)))
    if (y0 < 0).any():
        starts *= random.choice([-1, 1], starts.shape)
    found: list[Array] = []
    with np.errstate(all="ignore"):
        for start in [y0, *starts]:
            y = optimize.least_squares(
                residual, start, jacobian, method="lm", xtol=1e-15, ftol=1e-15, gtol=1e-15
            ).x
            y[np.abs(y) < 1e-11 * min(size, max(np.abs(y).max(), 1e-3 * size))] = 0
            balanced = (np.abs(residual(y)) <= 1e-10 * np.abs(jacobian(y)) @ np.abs(y)).all()
            admissible = np.abs(y).max() < 1e9 * size and ((y >= 0).all() or (y0 < 0).any())
            if (
                balanced
                and admissible
                and not any(np.allclose(y, other, 1e-6, 1e-8 * size) for other in found)
            ):
                found.append(y)
    return sorted(found, key=tuple)


def obstacle(model: Model) -> str | None:
    """Why the model plainly has no equilibrium to speak of, if that is so."""
    states = state_symbols(model)
    rights = [model.evaluate(right) for right in model.right_sides]
    if any(right.has(t) for right in rights):
        return "the right side depends on t, so equilibria and R0 are not defined"
    for name, right in [*zip(model.states, rights, strict=True), ("the total population", sp.Add(*rights))]:
        own = [sp.Symbol(name)] if name in model.states else states
        terms = split(right, states)
        rate = terms.get(own[0], sp.S.Zero)
        start = sum(model.number(model.initial[y.name]) for y in own)
        if terms == dict.fromkeys(own, rate) and rate.is_positive and start > 0:
            return (
                f"{name} grows without bound, at the rate {float(rate):.4g} times itself, so there is no "
                "equilibrium with anyone in it, and no disease-free state at which to define R0"
            )
    return None
