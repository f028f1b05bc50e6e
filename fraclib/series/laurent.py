"""Exact coefficients: polynomials, with negative powers allowed, in gamma values and parameters.

SymPy's own polynomial rings need their generators in advance, but a series meets new gamma values
with every term; and expanding general SymPy expressions is tens of times slower.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import sympy as sp

from fraclib.base import limits
from fraclib.base.errors import InputError

_BITS = 24
_HALF = 1 << (_BITS - 1)


class Laurent:
    """A sum of monomials. A monomial is one integer, whose digits in base 2^24 are the exponents.

    Multiplying two monomials is then adding two integers.
    """

    __slots__ = ("monomials",)

    def __init__(self, monomials: Mapping[int, Fraction]) -> None:
        self.monomials = {monomial: c for monomial, c in monomials.items() if c}

    def __len__(self) -> int:
        return len(self.monomials)

    def __add__(self, other: "Laurent") -> "Laurent":
        total = dict(self.monomials)
        for monomial, c in other.monomials.items():
            total[monomial] = total[monomial] + c if monomial in total else c
        return Laurent(total)

    def __mul__(self, other: "Laurent") -> "Laurent":
        product: dict[int, Fraction] = {}
        for left, a in self.monomials.items():
            for right, b in other.monomials.items():
                monomial = left + right
                product[monomial] = product[monomial] + a * b if monomial in product else a * b
        return Laurent(product)


class Generators:
    """The conversion between SymPy and :class:`Laurent`, which numbers generators as it meets them.

    With ``whole_sums``, a sum such as (γ + μ) is one generator, as it would be on paper.
    """

    def __init__(self, whole_sums: bool) -> None:
        self._whole_sums = whole_sums
        self._index: dict[sp.Expr, int] = {}

    def lift(self, expr: sp.Expr) -> Laurent:
        """``expr`` as a polynomial in the generators."""
        if expr.is_Rational:
            return Laurent({0: Fraction(expr.p, expr.q)})
        if expr.is_Mul or (expr.is_Add and not self._whole_sums):
            result, *others = map(self.lift, expr.args)
            for other in others:
                result = result * other if expr.is_Mul else result + other
            return result
        base, exponent = expr.args if expr.is_Pow and expr.exp.is_Integer else (expr, 1)
        sign = 1
        if base.is_Add and base.could_extract_minus_sign():
            base, sign = -base, -1 if exponent % 2 else 1
        position = self._index.setdefault(base, len(self._index))
        return Laurent({int(exponent) << (_BITS * position): Fraction(sign)})

    def lower(self, polynomial: Laurent, factor: sp.Expr) -> list[sp.Expr]:
        """The monomials of ``polynomial`` times ``factor``. Mul is the main cost, so each has one call."""
        bits = max(max(abs(c.numerator), c.denominator).bit_length() for c in polynomial.monomials.values())
        if 0.302 * bits > limits.DIGITS:
            raise InputError(
                f"a coefficient is beyond the limit of {limits.DIGITS} digits; use exact=False (--numeric)"
            )
        generators = list(self._index)
        return [
            sp.Mul(
                sp.Rational(c.numerator, c.denominator),
                factor,
                *(generators[i] ** e for i, e in _digits(monomial)),
            )
            for monomial, c in polynomial.monomials.items()
        ]


def _digits(monomial: int) -> Iterator[tuple[int, int]]:
    position = 0
    while monomial:
        monomial, digit = divmod(monomial + _HALF, 2 * _HALF)
        if digit != _HALF:
            yield position, digit - _HALF
        position += 1
