"""One bounded least-squares problem: its minimum, standard errors and warnings."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import optimize

from fraclib.base.errors import ComputationError, InputError
from fraclib.language.algebra import t
from fraclib.model import Array, Model
from fraclib.model.structure import state_symbols
from fraclib.solvers.field import numeric
from fraclib.solvers.reference import solve
from fraclib.tools.fitting.observations import Observed
from fraclib.tools.fitting.result import Fit

Bounds = Mapping[str, tuple[float, float]]
_RTOL = 1e-9
_STEP = 1e-6
"""The relative step of the finite differences. The solver's real error is far below it."""
_DEGENERATE = 1e-4
"""A direction along which the scaled Jacobian is smaller than this is not determined by the data."""


@dataclass(frozen=True)
class Problem:
    """The data, notes to pass on, and a function to call after each solve."""

    observed: Sequence[Observed]
    notes: Sequence[str]
    tick: Callable[[], object]

    def solve(self, model: Model, bounds: Bounds) -> Fit:
        """The least-squares estimates of the parameters in ``bounds``, from the model's own values."""
        if not bounds:
            return self.result(model, bounds)
        low, high = np.array(list(bounds.values())).T
        start = np.clip([_first_guess(model, name, *bounds[name]) for name in bounds], low, high)
        scale = np.where(start == 0, 1, np.abs(start))

        def at(x: Array) -> Model:
            return model.replace(
                parameters=dict(zip(bounds, np.clip(x * scale, low, high).tolist(), strict=True))
            )

        first = self.residuals(at(start / scale))  # a failure here is the user's to see
        size = max(np.abs(column.values).max() for column in self.observed) or 1.0

        def residuals(x: Array) -> Array:
            with suppress(ComputationError, InputError):
                return self.residuals(at(x)) / size
            return np.full(
                len(first), 10 * np.abs(first).max() / size
            )  # worse than the start, so never chosen

        found = optimize.least_squares(
            residuals,
            start / scale,
            bounds=(low / scale, high / scale),
            diff_step=_STEP,
            xtol=1e-10,
            ftol=1e-12,
            gtol=1e-12,
            max_nfev=300,
        )
        if found.status < 1:
            raise ComputationError(
                "the fit did not settle in 300 iterations; start nearer with --set, or free fewer parameters"
            )
        x = np.where(
            found.x - low / scale < 1e-7,
            low / scale,
            np.where(high / scale - found.x < 1e-7, high / scale, found.x),
        )
        return self.result(at(x), bounds)

    def result(self, model: Model, bounds: Bounds) -> Fit:
        """The fit whose estimates are the values in ``model``."""
        estimates = {name: model.number(sp.Symbol(name)) for name in bounds}
        residuals = self.residuals(model)
        pinned = [
            name for name, value in estimates.items() if any(math.isclose(value, end) for end in bounds[name])
        ]
        inner = [name for name in bounds if name not in pinned]
        errors, doubts = self._errors(model, {name: estimates[name] for name in inner}, bounds, residuals)
        warnings = [
            f"{name} sits on its bound of {estimates[name]:g}, so it has no standard error."
            for name in pinned
        ]
        warnings += [f"Assuming {model.assumptions}."] if model.assumed else []
        errors = {name: errors.get(name) for name in bounds}
        return Fit(
            model,
            estimates,
            errors,
            float(residuals @ residuals),
            self.observed,
            [*self.notes, *warnings, *doubts],
        )

    def residuals(self, model: Model) -> Array:
        """Model less data."""
        self.tick()
        return np.concatenate(predicted(model, self.observed)) - np.concatenate(
            [c.values for c in self.observed]
        )

    def _errors(
        self, model: Model, estimates: Mapping[str, float], bounds: Bounds, residuals: Array
    ) -> tuple[dict[str, float | None], list[str]]:
        if not estimates:
            return {}, []
        names, columns = np.array(list(estimates)), []
        for name, value in estimates.items():
            step = (
                _STEP
                * (abs(value) or 1)
                * (1 if value + _STEP * (abs(value) or 1) <= bounds[name][1] else -1)
            )
            columns.append(
                (self.residuals(model.replace(parameters={name: value + step})) - residuals) / step
            )
        lengths = np.linalg.norm(columns, axis=1)
        size = np.linalg.norm(np.concatenate([column.values for column in self.observed]))
        idle = lengths * np.abs([value or 1 for value in estimates.values()]) <= 1e-7 * size
        doubts = [f"The data do not depend on {name}, so its estimate means nothing." for name in names[idle]]
        if idle.all():
            return {}, doubts
        names, lengths = names[~idle], lengths[~idle]
        _, singular, directions = np.linalg.svd(np.array(columns)[~idle].T / lengths, full_matrices=False)
        flat = singular < _DEGENERATE
        tangled = (np.abs(directions[flat]) > 0.01).any(axis=0)
        covariance = (directions[~flat].T / singular[~flat] ** 2) @ directions[~flat]
        spread = np.sqrt(np.diag(covariance))
        errors = spread / lengths * math.sqrt(residuals @ residuals / (len(residuals) - (~flat).sum()))
        if tangled.any():
            doubts.append(
                f"{' and '.join(names[tangled])} cannot be told apart: other combinations fit equally well."
            )
        doubts += _correlated(names[~tangled], (covariance / np.outer(spread, spread))[~tangled][:, ~tangled])
        return {
            str(name): float(error) for name, error in zip(names[~tangled], errors[~tangled], strict=True)
        }, doubts


def _correlated(names: np.ndarray, correlation: Array) -> Iterator[str]:
    for i, j in zip(*np.nonzero(np.triu(np.abs(correlation), 1) > 0.995), strict=True):
        yield (
            f"{names[i]} and {names[j]} can hardly be told apart: "
            f"their correlation is {correlation[i, j]:.3f}."
        )


def _first_guess(model: Model, name: str, low: float, high: float) -> float:
    """The model's value, or for a "?" parameter the middle of its bounds."""
    symbol = sp.Symbol(name)
    if model.evaluate(symbol) != symbol:
        return model.number(symbol)
    if not math.isfinite(high - low):
        raise InputError(
            f"{name} has no value to start from; give --set {name}=VALUE or --bounds {name}=LOW:HIGH"
        )
    return (low + high) / 2


def predicted(model: Model, observed: Sequence[Observed], times: Array | None = None) -> list[Array]:
    """The model's value of each observed quantity, at ``times`` or at the times of the data."""
    solution = solve(model, max(column.t.max() for column in observed), _RTOL)
    values = []
    for column in observed:
        at = column.t if times is None else times
        expression = model.expand(column.expression)
        constants = sorted(expression.free_symbols - {t, *state_symbols(model)}, key=str)
        measure = _measure((t, *state_symbols(model), *constants), expression)
        with np.errstate(all="ignore"):
            values.append(
                np.broadcast_to(measure(at, *solution(at), *map(model.number, constants))[0], at.shape)
            )
    if not all(np.isfinite(value).all() for value in values):
        raise ComputationError("an observed expression is undefined on the solution")
    return values


@lru_cache(maxsize=64)
def _measure(arguments: tuple[sp.Symbol, ...], expression: sp.Expr) -> Callable[..., list[Any]]:
    return numeric(arguments, [expression])
