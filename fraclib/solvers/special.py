"""The Mittag-Leffler function, which is to Caputo equations what exp is to ordinary ones."""

import math

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from fraclib.base import limits
from fraclib.base.errors import InputError
from fraclib.model import Array


def mittag_leffler(order: float, z: ArrayLike) -> Array:
    r""":math:`E_a(z) = \sum_k z^k/\Gamma(ak+1)` for real z and 0 < a ≤ 1.

    :math:`y_0 E_a(\lambda t^a)` solves :math:`D^a y = \lambda y`. The values come from mpmath and
    share nothing with the solver, so each can check the other.
    """
    if limits.positive("order", order) > 1:
        raise InputError(f"the order must lie in (0, 1], not {order:g}")
    values = np.asarray(z, dtype=float)
    if not np.isfinite(values).all():
        raise InputError("z must be finite")
    return np.array([_one(float(order), x) for x in values.ravel().tolist()]).reshape(values.shape)[()]


def _one(order: float, z: float) -> float:
    if z > 1 and math.log(z) / order > math.log(710):
        return math.inf
    with mpmath.workdps(25):
        a, x = mpmath.mpf(order), mpmath.mpf(z)
        if order == 1:
            return float(mpmath.exp(x))
        if z < -1:  # the series cancels badly here, but the Laplace transform has no poles
            return float(mpmath.invertlaplace(lambda s: s ** (a - 1) / (s**a - x), 1, method="talbot"))
        total, term, k = mpmath.mpf(0), mpmath.mpf(1), 0
        while abs(term) > 1e-20 * abs(total):
            total, k = total + term, k + 1
            term = x**k * mpmath.rgamma(a * k + 1)
        return float(total)
