"""The reference solver: adaptive Radau collocation on the integral form y = y0 + J^a f."""

import math
from collections.abc import Iterator

import numpy as np

from fraclib.base import limits
from fraclib.base.errors import InputError, SolverError
from fraclib.model import Array, Model, check_model
from fraclib.model.curves import Curve
from fraclib.solvers import collocation
from fraclib.solvers.collocation import AT_LEFT, NODES, SIZE, TO_DENSE
from fraclib.solvers.field import Field
from fraclib.solvers.memory import Memory
from fraclib.solvers.newton import collocate

_SHORTEST = 1e-280


class Solution(Curve):
    """The solution of a model on [0, t_end], as accurate between the steps as at them.

    Attributes:
        mesh: The ends of the steps, starting with 0.
    """

    def __init__(self, model: Model, rtol: float, stretch: float, steps: list[tuple[float, Array]]) -> None:
        self.mesh = np.array([0.0, *(end for end, _ in steps)])
        self._coefficients = np.array([coefficients for _, coefficients in steps])
        self._stretch = stretch
        self._y0 = model.y0[:, None]
        super().__init__(
            model, f"reference solver, rtol = {rtol:g}, {len(steps)} steps", float(self.mesh[-1])
        )

    def _at(self, t: Array) -> Array:
        step = np.maximum(self.mesh.searchsorted(t) - 1, 0)
        x = (t - self.mesh[step]) / (self.mesh[step + 1] - self.mesh[step])
        basis = collocation.legendre_values(np.where(step == 0, x**self._stretch, x), SIZE)
        return np.where(t == 0, self._y0, np.einsum("pik,pk->ip", self._coefficients[step], basis))


def solve(model: Model, t_end: float, rtol: float = 1e-10, *, max_step: float | None = None) -> Solution:
    """Solve ``model`` from 0 to ``t_end``.

    Args:
        model: The system.
        t_end: The last time.
        rtol: The error allowed in each state, relative to its size; from 1e-13 to 0.1.
        max_step: The longest step. Set it if a source has pulses that a long step could miss.

    Raises:
        SolverError: If the solution blows up or a step fails. It carries the time reached.
    """
    check_model(model)
    t_end = limits.positive("t_end", t_end)
    if not 1e-13 <= limits.positive("rtol", rtol) <= 0.1:
        raise InputError(f"rtol must lie between 1e-13 and 0.1, not {rtol:g}")
    with np.errstate(all="ignore"):  # a step that overflows is retried, or reported as a failure
        stepper = _Stepper(model, t_end, rtol)
        longest = t_end if stepper.field.autonomous else t_end / 16
        steps = list(stepper.run(longest if max_step is None else limits.positive("max_step", max_step)))
    return Solution(model, rtol, stepper.stretch, steps)


def _tail(coefficients: Array, noise: Array) -> Array:
    """Each state's error, from its last Legendre coefficients.

    Rounding noise does not fall with the step, so it does not count. Where the coefficients fall
    slowly, as across a kink, those left out add up to far more than the last ones kept.
    """
    sizes = np.abs(coefficients)
    last = np.maximum(sizes[:, -3:].max(axis=1) - noise, 0)
    return last * (1 + 300 * last / (sizes[:, SIZE // 2 :].max(axis=1) + 30 * noise + _SHORTEST))


class _Stepper:
    """The state of one run. The first step works in u = t^stretch, in which the start is smooth."""

    def __init__(self, model: Model, t_end: float, rtol: float) -> None:
        self.field = Field(model)
        self.orders, self.y0 = model.orders, model.y0
        self.t_end = t_end
        self.rtol = min(rtol, 1e-5) / 4
        distinct, which = np.unique(self.orders, return_inverse=True)
        # Unequal orders leave fractional powers of u; halving the stretch makes them milder.
        self.stretch = float(distinct[0] if len(distinct) == 1 else distinct[0] / 2)
        self.first_weights = np.array([collocation.first_weights(a, self.stretch) for a in distinct])[which]
        weights = np.array([collocation.weights(a) for a in distinct])
        self.weights, self.inverses = weights[which], np.linalg.inv(weights)[which]
        self.fractional = self.orders < 1
        self.memory = Memory(self.orders, t_end, self.stretch) if self.fractional.any() else None
        # A state that starts at zero has no size yet, so it borrows a small one from the others.
        unit = min(np.abs(self.y0[self.y0 != 0]), default=1.0)
        self.floor = np.where(self.y0 == 0, 1e-7 * self.rtol * unit, 1e-100 * np.abs(self.y0))
        self.noise = np.zeros_like(self.y0)
        self.t, self.y, self.f = 0.0, self.y0, np.zeros_like(self.y0)

    def run(self, longest: float) -> Iterator[tuple[float, Array]]:
        """The end of each step, and the Legendre coefficients of the states on it."""
        h, rejected, crawling = self.first_length(), False, 0
        for _ in range(limits.SOLVER_STEPS):
            left = self.t_end - self.t
            h = min(h, longest)
            end = self.t_end if h * 1.05 >= left else self.t + min(h, left / 2)
            h = end - self.t
            crawling = crawling + 1 if h < 1e-6 * self.t else 0  # a kink needs such steps, but not for long
            if h < max(2e-14 * self.t, _SHORTEST) or crawling > 1000:
                raise SolverError(self.diagnosis(), self.t)
            error, coefficients = self.attempt(h, end)
            factor = 0.85 * max(error, 1e-12) ** (-1 / (0.6 * SIZE))
            if error <= 1:
                yield end, coefficients
                if end == self.t_end:
                    return
                h = min(
                    h * min(max(factor, 0.9), 1 if rejected else 4), 2.5 * end if self.memory else math.inf
                )
            elif self.t == 0:  # an error that survives a shorter first step falls only slowly with it
                h *= max(min(factor, 0.01 if rejected else 0.7), 1e-3) ** min(1 / self.stretch, 4)
            else:
                h *= max(min(factor, 0.7), 0.25)
            rejected = error > 1
        raise SolverError(f"it needs more than the limit of {limits.SOLVER_STEPS} steps", self.t)

    def first_length(self) -> float:
        """A step over which the fastest rate at the start has time to act about once."""
        slopes = np.abs(self.field.jacobian(np.full(1, self.t_end * 1e-9), self.y0[:, None])[:, :, 0])
        rate = np.sqrt((slopes * slopes.T).sum(axis=1))
        lengths = (1.5 * self.orders / rate) ** (1 / self.orders)
        return float(np.clip(np.nan_to_num(lengths, nan=np.inf).min(), 1e-200, self.t_end))

    def attempt(self, h: float, end: float) -> tuple[float, Array]:
        """Try a step, and take it if its error, in units of the tolerance, is at most 1."""
        first = self.t == 0
        scale = (h**self.orders)[:, None]
        weights = scale[:, :, None] * (self.first_weights if first else self.weights)
        times = h * NODES ** (1 / self.stretch) if first else self.t + h * NODES
        base = self.y[:, None]
        if self.memory and not first:
            base = np.where(self.fractional, self.y0, self.y)[:, None] + self.memory.ahead(h)
        guess = self.y[:, None].repeat(SIZE, axis=1)
        solved = collocate(self.field, times, base, weights, guess, self.rtol, self.floor + self.noise)
        if solved is None:
            return math.inf, guess
        y, allowed, noise = solved
        noise = np.maximum(noise, self.noise)
        coefficients = np.concatenate([self.y[:, None], y], axis=1).dot(TO_DENSE.T)
        error = _tail(coefficients, noise)
        if first:
            f = self.field(times, y)
        else:
            # From the collocation equations: evaluating f again would magnify errors in stiff states.
            f = np.matmul(self.inverses, (y - base)[:, :, None])[:, :, 0] / scale
            # A jump in f at the left end betrays a kink before the first node, which no node can see.
            jump = np.abs(f.dot(AT_LEFT) - self.f) * scale[:, 0] * NODES[0]
            error = np.maximum(error, jump - 30 * noise)
        worst = float((error / allowed).max())
        if worst <= 1:
            self.t, self.y, self.f = end, y[:, -1], f[:, -1]
            self.noise = noise * self.fractional  # the memory sums the whole past, rounding errors included
            if self.memory and end < self.t_end:
                self.memory.add(h, f)
        return (math.inf if math.isnan(worst) else worst), coefficients

    def diagnosis(self) -> str:
        largest = float(np.abs(self.y).max())
        return (
            f"the step size vanished with the largest state at {largest:.3g}; "
            "the solution blows up there, or a right side becomes undefined or jumps"
        )
