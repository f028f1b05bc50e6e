"""Deciding whether a printed formula equals a computed one.

Simplification cannot settle every identity in gamma functions. Both sides are evaluated instead,
to 60 digits, at points drawn from a fixed seed. Formulas that differ do not agree at such points.
"""

import random
from collections.abc import Collection

import numpy as np
import sympy as sp

from fraclib.language.algebra import PRECISION, build, size
from fraclib.language.printing import as_text
from fraclib.model import Array, Model
from fraclib.model.structure import state_symbols
from fraclib.tools.auditing.claims import as_stated
from fraclib.tools.auditing.findings import Comparison, Verdict, never_given, size_of
from fraclib.tools.auditing.printed import Printed

_POINTS = 3
_READABLE = 70
"""A formula with more nodes than this is reported by its value."""


class Equality:
    """Compares formulas in a model's names. The parameters in ``keep`` may take any value."""

    def __init__(self, model: Model, keep: Collection[sp.Symbol]) -> None:
        self._typical = model  # with its assumed values, which serve only to give a difference a size
        self.model = model = as_stated(model)
        self.keep = keep
        self._values: dict[sp.Expr, list[sp.Expr]] = {}
        self._orders = sp.Tuple(*model.order.values()).free_symbols
        self._constants = {
            s for s in map(sp.Symbol, model.definitions) if not model.expand(s).has(*state_symbols(model))
        }
        self._gaps = {s for s in map(sp.Symbol, model.parameters) if model.evaluate(s) == s and s not in keep}

    def reduced(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` with every value put in that is not free to vary."""
        return self.model.evaluate(expr, self.keep)

    def sample(self, expr: sp.Expr) -> Array:
        """``expr`` at the test points."""
        factors = [self._precise(factor) for factor in sp.Mul.make_args(expr)]
        return np.array(factors, dtype=float).prod(axis=0)

    def tolerance(self, printed: Printed) -> Array:
        """What the printed digits leave open at the test points."""
        return sum((np.abs(self.sample(slack)) for slack in printed.slack()), np.zeros(_POINTS))

    def compare(self, printed: Printed, computed: sp.Expr, place: object = "") -> Comparison:
        """The verdict on one item."""
        left, right = self.reduced(printed.value()), self.reduced(computed)
        scale = np.abs(self.sample(sp.Add(*sp.Add.make_args(right)[:1]))) + np.abs(self.sample(left))
        error = np.array(
            [float(a - b) for a, b in zip(self._precise(left), self._precise(right), strict=True)]
        )
        shown = (
            self._readable(printed.shown()),
            self._readable(_tidy(computed), decimal=bool(printed.slack())),
        )
        if (np.abs(error) <= self.tolerance(printed) * (1 + 1e-12) + 1e-35 * scale + 1e-55).all():
            return Comparison(Verdict.CONFIRMED, *shown, place)
        if lacking := (left.free_symbols ^ right.free_symbols) & self._gaps:
            return Comparison(Verdict.UNDETERMINED, *shown, place, gap=never_given(list(lacking)))
        return Comparison(Verdict.DIFFERS, *shown, place, self._size(left, right))

    def _precise(self, expr: sp.Expr) -> list[sp.Expr]:
        """``expr`` at the test points, to 60 digits. Subexpressions recur, so each is evaluated once."""
        if expr not in self._values:
            if expr.is_Symbol:
                reduced = self.reduced(expr)
                values = self._drawn(expr) if reduced == expr else self._precise(reduced)
            elif expr.args:
                values = [
                    build(expr.func, *args) for args in zip(*map(self._precise, expr.args), strict=True)
                ]
            else:
                values = [expr] * _POINTS
            self._values[expr] = [value if value.is_Number else value.evalf(PRECISION) for value in values]
        return self._values[expr]

    def _drawn(self, symbol: sp.Symbol) -> list[sp.Expr]:
        """Values near the model's own, which keeps roots and logarithms in their domains."""
        own, source = self._typical.evaluate(symbol), random.Random(symbol.name)
        centre = own if own.is_number and own != 0 and symbol not in self._orders else 1
        return [centre * sp.Float(source.uniform(0.5, 0.99), PRECISION) for _ in range(_POINTS)]

    def _readable(self, expr: sp.Expr, decimal: bool = False) -> object:
        """``expr`` for a reader: in the paper's abbreviations if it is general, else with values put in."""
        general = any(symbol not in self._orders for symbol in self.keep)
        as_is = (
            general
            or expr.has(sp.Float)
            or expr.free_symbols - {*map(sp.Symbol, self.model.parameters)} - self._constants
        )
        shown = expr if as_is else self.reduced(expr)
        if shown.is_number and (decimal or (shown.is_Rational and shown.q > 10**5) or size(shown)[0] > 12):
            return float(shown)
        if size(shown)[0] > _READABLE and (value := self._typical.evaluate(shown)).is_number:
            return f"a long formula, {float(value):.6g} at the paper's values"
        return shown

    def _size(self, printed: sp.Expr, computed: sp.Expr) -> str:
        left, right = self._typical.evaluate(printed), self._typical.evaluate(computed)
        if not (left.is_number and right.is_number):
            difference = _tidy(printed - computed)
            if size(difference)[0] <= _READABLE:
                return f"off by {as_text(difference)}"
            return f"{size_of(self.sample(printed)[0], self.sample(computed)[0])} at a test point"
        if abs(left - right) <= 1e-30 * abs(right):
            return "they happen to agree at the paper's values"
        varied = sorted((printed - computed).free_symbols, key=str)
        assumed = any(symbol.name in self._typical.assumed for symbol in varied)
        where = "the given and assumed values" if assumed else "the paper's values"
        if set(varied) <= self._orders:
            where = ", ".join(f"{order} = {self._typical.number(order):g}" for order in varied)
        return size_of(float(left), float(right)) + (f" at {where}" if varied else "")


def _tidy(expr: sp.Expr) -> sp.Expr:
    """``expr`` factored, where that is shorter and sure to be quick."""
    modest = all(power.exp.is_Integer and 0 < power.exp <= 5 for power in expr.atoms(sp.Pow))
    if not (expr.is_Add and modest and size(expr)[0] <= _READABLE and size(expr)[1] <= 5):
        return expr
    return min(expr, sp.factor(expr), key=size)
