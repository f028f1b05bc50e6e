"""A model's right side and Jacobian as NumPy functions of many points at once."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from fraclib.language.algebra import t
from fraclib.model import Array, Model
from fraclib.model.structure import split

_MODULES = [{"gamma": special.gamma, "polygamma": special.polygamma}, "numpy"]


def numeric(arguments: Sequence[sp.Symbol], expressions: Sequence[sp.Expr]) -> Callable[..., list[Any]]:
    """``expressions`` as a NumPy function. Only generated names reach the code that SymPy writes."""
    safe = {symbol: sp.Symbol(f"_{i}", real=True) for i, symbol in enumerate(arguments)}
    bodies = [expr.xreplace(safe) for expr in expressions]
    function: Callable[..., list[Any]] = sp.lambdify(list(safe.values()), bodies, _MODULES, docstring_limit=0)
    return function


class _Form:
    """The part of a field that does not depend on the values of parameters or orders."""

    def __init__(self, states: tuple[str, ...], rights: tuple[sp.Expr, ...]) -> None:
        y = [sp.Symbol(state) for state in states]
        rows = [split(right, [t, *y], distribute=False) for right in rights]
        basis = list(dict.fromkeys([*y, *(shape for row in rows for shape in row)]))
        nonlinear = basis[len(y) :]
        used = sp.Tuple(*rights).free_symbols
        self.autonomous = t not in used
        self.parameters = sorted(used - {t, *y}, key=str)
        self.shape = (len(y), len(basis))
        self.entries = [(i, basis.index(shape)) for i, row in enumerate(rows) for shape in row]
        self.coefficients = numeric(self.parameters, [c for row in rows for c in row.values()])

        arguments = [t, *y, *self.parameters]
        real = {symbol: sp.Dummy(real=True) for symbol in arguments}
        self.partials = [
            (k, j) for k in range(len(y), len(basis)) for j in range(len(y)) if basis[k].has(y[j])
        ]
        self.nonlinear = numeric(arguments, nonlinear)
        self.slopes = numeric(
            list(real.values()), [basis[k].xreplace(real).diff(real[y[j]]) for k, j in self.partials]
        )


_form = lru_cache(maxsize=64)(_Form)


class Field:
    """f(t, y) = A·φ(t, y): a constant matrix times the states and the other shapes.

    ``t`` has shape (points,) and ``y`` has shape (states, points). The linear terms, which are
    most of a compartment model, cost one matrix product however many there are.
    """

    def __init__(self, model: Model) -> None:
        form = self._form = _form(model.states, model.right_sides)
        self.autonomous = form.autonomous
        self._values = [np.float64(model.number(symbol)) for symbol in form.parameters]
        self._matrix = np.zeros(form.shape)
        for entry, value in zip(form.entries, form.coefficients(*self._values), strict=True):
            self._matrix[entry] = value
        self._n = len(model.states)
        self._diagonal = np.diag_indices(self._n)

    def __call__(self, t: Array, y: Array) -> Array:
        basis = np.empty((self._matrix.shape[1], y.shape[1]))
        basis[: self._n] = y
        for k, value in enumerate(self._form.nonlinear(t, *y, *self._values), self._n):
            basis[k] = value
        return self._matrix.dot(basis)

    def jacobian(self, t: Array, y: Array) -> Array:
        """∂f_i/∂y_j, with shape (states, states, points)."""
        slopes = np.zeros((self._matrix.shape[1], *y.shape))
        slopes[self._diagonal] = 1
        for entry, value in zip(self._form.partials, self._form.slopes(t, *y, *self._values), strict=True):
            slopes[entry] = value
        return self._matrix.dot(slopes.reshape(len(slopes), -1)).reshape(self._n, *y.shape)
