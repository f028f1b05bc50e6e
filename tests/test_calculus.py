import mpmath as mp
import pytest
import sympy as sp

from fraclib import InputError, calculus
from fraclib.calculus import s, t, u

a = sp.Symbol("a")
F = 2 + 3 * t ** sp.Rational(3, 2) - t**2


def test_half_derivatives_have_their_textbook_values():
    assert calculus.caputo(t + 5, 0.5) == 2 * sp.sqrt(t) / sp.sqrt(sp.pi)
    assert calculus.riemann_liouville(1, 0.5) == 1 / (sp.sqrt(sp.pi) * sp.sqrt(t))


def test_order_one_is_ordinary_calculus():
    assert calculus.integral(F, 1) == sp.integrate(F, t)
    assert calculus.caputo(F, 1) == calculus.riemann_liouville(F, 1) == F.diff(t)


def test_the_integral_matches_quadrature():
    quadrature = mp.differint(sp.lambdify(t, F, "mpmath"), 2, -1.6)
    assert float(calculus.integral(F, 1.6).subs(t, 2)) == pytest.approx(float(quadrature), rel=1e-8)


def test_transforms_match_sympy_and_invert():
    x = sp.Symbol("x", positive=True)
    assert sp.simplify(calculus.laplace(F).subs(s, x) - sp.laplace_transform(F, t, x, noconds=True)) == 0
    assert sp.simplify(calculus.sumudu(F).subs(u, 1 / x) - x * calculus.laplace(F).subs(s, x)) == 0
    general = 1 + a * t**a + t ** (2 * a + 1)
    assert calculus.inverse_laplace(calculus.laplace(general)) == general
    assert calculus.inverse_sumudu(calculus.sumudu(general)) == general


def test_a_parameter_called_u_is_not_the_sumudu_variable():
    rate = sp.Symbol("u")
    assert calculus.inverse_sumudu(calculus.sumudu(rate * t)) == rate * t


@pytest.mark.parametrize(
    "call",
    [
        lambda: calculus.integral(sp.sin(t), 0.5),
        lambda: calculus.integral(1 / t, 0.5),
        lambda: calculus.caputo(t, 1.5),
        lambda: calculus.caputo(1 / sp.sqrt(t), 0.5),
        lambda: calculus.inverse_laplace(s),
    ],
)
def test_what_has_no_answer_is_refused(call):
    with pytest.raises(InputError):
        call()
