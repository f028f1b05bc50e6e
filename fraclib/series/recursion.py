"""The recursion y_(n+1) = J^a A_n that every series method here comes down to."""

from collections.abc import Collection
from functools import lru_cache

import sympy as sp

from fraclib.base.errors import InputError, NoSeriesError
from fraclib.calculus import powers
from fraclib.language.algebra import t
from fraclib.language.printing import as_text
from fraclib.model import Model
from fraclib.model.structure import split, state_symbols
from fraclib.series.powers import PowerAlgebra, PowerSum
from fraclib.series.recurrences import Expansion


class Recursion:
    """The terms of one series in one arithmetic, computed as far as they are asked for.

    Args:
        model: The system.
        scheme: Where the source, the part of f with no state in it, goes. ``standard`` integrates it
            into term 0 and ``modified`` into term 1. ``transform`` sorts every power t^(ka) of f into
            term k + 1, as the differential transform does.
        algebra: The arithmetic.
        keep: The parameters that stay symbols.
        abbreviate: Whether a coefficient of term 1 that the model has a definition for takes its name.
    """

    def __init__(
        self,
        model: Model,
        scheme: str,
        algebra: PowerAlgebra,
        keep: Collection[sp.Symbol],
        abbreviate: bool = False,
    ) -> None:
        self.algebra = algebra
        states = state_symbols(model)
        self._orders = [model.evaluate(order, keep) for order in model.order.values()]
        self._rights = [model.evaluate(right, keep) for right in model.right_sides]
        self._terms = {y: [algebra.lift(model.evaluate(model.initial[y.name], keep))] for y in states}
        self._names = {}
        if abbreviate:
            formulas = {symbol: model.evaluate(symbol, keep) for symbol in map(sp.Symbol, model.definitions)}
            self._names = {name: f for name, f in formulas.items() if f.is_Add and not f.has(t, *states)}
        if scheme == "transform":
            self._expansion = Expansion(algebra, self._terms, self._multiple_of_order)
            return
        self._expansion = Expansion(algebra, self._terms)
        if scheme == "standard":
            one = algebra.lift(sp.S.One)
            for i, y in enumerate(states):
                parts = split(self._rights[i], states)
                if source := parts.pop(sp.S.One, 0):
                    self._rights[i] = sp.Add(*(c * shape for shape, c in parts.items()))
                    inflow = algebra.integrate(self._expansion(source, 0), self._orders[i])
                    self._terms[y][0] = algebra.dot([(one, self._terms[y][0]), (one, inflow)])

    def terms(self, n: int) -> list[PowerSum]:
        """Term ``n`` of each state."""
        lists = list(self._terms.values())
        for k in range(len(lists[0]) - 1, n):
            polynomials = [self._expansion(right, k) for right in self._rights]
            if k == 0 and self._names:
                polynomials = [self._abbreviated(polynomial) for polynomial in polynomials]
            new = [
                self.algebra.integrate(p, order) for p, order in zip(polynomials, self._orders, strict=True)
            ]
            for terms, term in zip(lists, new, strict=True):
                terms.append(term)
        return [terms[n] for terms in lists]

    def amend(self, state: str, n: int, extra: sp.Expr) -> None:
        """Add ``extra`` to a term, as a slip by hand would. No later term may have been asked for yet."""
        self.terms(n)
        terms, one = self._terms[sp.Symbol(state)], self.algebra.lift(sp.S.One)
        terms[n] = self.algebra.dot([(one, terms[n]), (one, self.algebra.lift(extra))])

    def _abbreviated(self, polynomial: PowerSum) -> PowerSum:
        constant = self.algebra.lower({e: c for e, c in polynomial.items() if e == 0})
        for name, formula in self._names.items():
            for sign in (1, -1):
                if not split(difference := constant - sign * formula, difference.free_symbols):
                    return polynomial | self.algebra.lift(sign * name)
        return polynomial

    def _multiple_of_order(self, expr: sp.Expr, n: int) -> sp.Expr:
        return _by_multiple(expr, self._orders[0]).get(n, sp.S.Zero)


@lru_cache(maxsize=1024)
def _by_multiple(expr: sp.Expr, order: sp.Expr) -> dict[int, sp.Expr]:
    try:
        terms = powers(expr)
    except InputError as error:
        raise NoSeriesError(f"there is no finite term, because {error}; use solve instead") from None
    for exponent in terms:
        if not ((exponent / order).is_Integer and exponent / order >= 0):
            raise NoSeriesError(
                f"the differential transform has only powers of t^({as_text(order)}), which "
                f"t^({as_text(exponent)}) is not; use adomian or solve instead"
            )
    return {int(exponent / order): c * t**exponent for exponent, c in terms.items()}
