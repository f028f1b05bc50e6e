import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fraclib

LOGISTIC = fraclib.Model({"y": "y - y^2"}, {"y": 0.1})
EXACT = 1 / (1 + 9 * np.exp(-3))


@pytest.mark.parametrize(("scheme", "order"), [(fraclib.rk4, 4), (fraclib.nsfd, 1)])
def test_order_of_convergence(scheme, order):
    coarse, fine = (abs(scheme(LOGISTIC, 3, steps)(3, "y") - EXACT) for steps in (50, 100))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)


def test_rk45():
    assert fraclib.rk45(LOGISTIC, 3, 1e-9, 1e-12)(3, "y") == pytest.approx(EXACT, rel=1e-8)


@given(st.floats(0.1, 1e4), st.integers(1, 20), st.floats(1e-3, 10))
def test_the_nonstandard_scheme_stays_positive_at_any_step(t_end, steps, beta):
    model = fraclib.load("zeb").replace(parameters={"beta1": beta})
    assert fraclib.nsfd(model, t_end, steps)(np.linspace(0, t_end, 41)).min() > 0


def test_the_nonstandard_step_is_the_one_in_the_book():
    expected = (153 + 2 * 0.0045 * 355) / (1 + 2 * (0.014 * 55 + 0.014 * 79 / 355 + 0.0021))
    assert fraclib.nsfd(fraclib.load("zeb"), 2, 1)(2, "S") == pytest.approx(expected, rel=1e-14)


def test_refusals_and_failures():
    with pytest.raises(fraclib.InputError, match="order 1 only"):
        fraclib.rk4(LOGISTIC.replace(order=0.9), 1)
    with pytest.raises(fraclib.InputError, match="does not vanish"):
        fraclib.nsfd(fraclib.Model({"y": "-1"}, {"y": 1}), 2)
    for scheme in (fraclib.rk4, fraclib.rk45, fraclib.multistep_gdtm):
        with pytest.raises(fraclib.SolverError):
            scheme(fraclib.Model({"y": "y^2"}, {"y": 1}), 2)
