"""A printed expression, and how much its rounded decimals leave open."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

import sympy as sp

from fraclib.base.errors import InputError, place, quoted
from fraclib.language.algebra import substitute
from fraclib.language.parser import exact, parse_rounded
from fraclib.language.tokens import plain
from fraclib.model import Model
from fraclib.tools.auditing.claims import as_written


@dataclass(frozen=True)
class Printed:
    """An expression in which each rounded decimal is still a symbol, mapped to its digits.

    ``stated`` are the decimals that equal a parameter or an initial value of the model.
    """

    rounded: sp.Expr
    decimals: dict[sp.Symbol, str]
    stated: frozenset[sp.Symbol]

    @classmethod
    def read(cls, value: object, model: Model, extra: Collection[str] = ()) -> "Printed":
        """Parse a printed value. Decimals in exponents and in Gamma are orders, and so are exact."""
        with place("printed"):
            declared = [*model.states, *model.parameters, *model.definitions, *extra]
            expr, decimals = parse_rounded(as_written(value), declared, [*model.states, *model.definitions])
            orders = sp.Tuple(*(p.exp for p in expr.atoms(sp.Pow)), *expr.atoms(sp.gamma)).free_symbols
            expr = substitute(expr, {symbol: exact(decimals[symbol]) for symbol in orders & decimals.keys()})
            given = {*model.parameters.values(), *model.initial.values()}
            printed = cls(
                expr, decimals, frozenset(s for s, digits in decimals.items() if exact(digits) in given)
            )
            printed.value()  # an undefined value is reported here, with its place
            return printed

    def part(self, rounded: sp.Expr) -> "Printed":
        """Another expression in the same decimals, such as one coefficient."""
        return replace(self, rounded=rounded)

    def value(self) -> sp.Expr:
        """The expression, with each decimal at its face value."""
        return substitute(self.rounded, {symbol: exact(digits) for symbol, digits in self.decimals.items()})

    def shown(self) -> sp.Expr:
        """The expression with its decimals as decimals."""
        return self.rounded.xreplace(
            {symbol: sp.Float(digits, 15) for symbol, digits in self.decimals.items()}
        )

    def slack(self) -> list[sp.Expr]:
        """What half a unit in the last place of each decimal does to the value.

        A stated value inside a calculation, as 0.001 is in 0.001*900 - 0.1, was not rounded, and has none.
        """
        present = [symbol for symbol in self.decimals if self.rounded.has(symbol)]
        alone = (
            len(present) == 1
            and abs(self.rounded.as_coeff_Mul()[0]) == 1
            and present[0] in sp.Mul.make_args(self.rounded)
        )
        return [
            self.part(self.rounded.diff(symbol)).value() * half_unit(self.decimals[symbol])
            for symbol in present
            if alone or symbol not in self.stated
        ]


def half_unit(digits: str) -> sp.Expr:
    """Half a unit in the last printed place."""
    return sp.Rational(10) ** int(Decimal(digits).as_tuple().exponent) / 2


def printed_number(value: object, model: Model) -> tuple[float, float]:
    """A printed number and its tolerance. A whole number counts as rounded; a fraction is exact."""
    printed = Printed.read(value, model)
    if not model.evaluate(printed.value()).is_number:
        raise InputError(f"printed must be a number, not {quoted(value)}")
    whole = plain(as_written(value)).strip().lstrip("+-").isdigit()
    return model.number(printed.value()), 0.5 if whole else sum(abs(model.number(s)) for s in printed.slack())
