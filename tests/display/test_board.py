import pytest
import sympy as sp

from fraclib import InputError
from fraclib.calculus import t
from fraclib.display import worked

KNOWN = {"y_": [1, t, t**2], "n": 1, "f": lambda x: 3 * x, "g": "t^2"}


@pytest.mark.parametrize(
    ("chain", "numbers", "signs"),
    [
        ("Integral(1, p) = InverseLaplace(1/s^(p + 1))\n = t^p/Gamma(p + 1)", False, "=="),
        ("Laplace(t^a) = Int(exp(-s*t)*t^a, t, 0, inf) = Gamma(a + 1)/s^(a + 1)", False, "=="),
        ("y_(n + 1) = g = f(t)*y_(1)/3", False, "=="),
        ("Laplace(g) = 2/s^3", False, "="),
        ("gamma/beta = 0.5/1.5 = 0.333", True, "=≈"),
    ],
)
def test_true_steps_are_typeset(sir, chain, numbers, signs):
    text = repr(worked(sir, chain, KNOWN, numbers=numbers)).replace(r"\approx", "≈")
    assert "".join(letter for letter in text if letter in "=≈") == signs


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        ("Integral(1, p) = t^p/Gamma(p)", "not equal"),
        ("Int(exp(-s*t), t, 0, inf) = 1/s^2", "not equal"),
        ("gamma/beta = 1/3", "not equal"),  # true only of the model's values
        ("1/3 = 0.333 = 0.334", "0.334 is not equal"),
        ("y_(3) = 0", "members 0 to 2"),
        ("beta", "needs an equals sign"),
        ("betta = 1", "did you mean 'beta'"),
    ],
)
def test_a_false_step_is_an_error(sir, chain, message):
    with pytest.raises(InputError, match=message):
        worked(sir, chain, KNOWN)


def test_numbers_keep_the_form_in_which_they_are_written(sir):
    assert r"\frac{999}{{76}^{2}}" in repr(worked(sir, "x = 999/76^2", {"x": sp.Rational(999, 5776)}))
