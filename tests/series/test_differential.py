import numpy as np
import pytest
import sympy as sp

import fraclib
from fraclib import InputError, Model, gdtm, multistep_gdtm

t = sp.Symbol("t")
ZEB = fraclib.load("zeb")


def test_the_tangent_series():
    series = gdtm(Model({"y": "1 + y^2"}, {"y": 0}), 9)
    assert series.sum("y") == sp.tan(t).series(t, 0, 10).removeO()


def test_powers_of_t_go_to_their_own_term():
    series = gdtm(Model({"y": "2 t y"}, {"y": 1}), 4)
    assert [series.term("y", k) for k in range(5)] == [1, 0, t**2, 0, t**4 / 2]


def test_the_quotient_recurrence_agrees_with_the_solver():
    model = ZEB.replace(order=0.65)
    assert gdtm(model, 30)(0.05) == pytest.approx(fraclib.solve(model, 0.05, 1e-12)(0.05), rel=1e-11)


@pytest.mark.parametrize(("steps", "expected"), [(300, 424.627800953), (3000, 530.078950319)])
def test_independently_computed_restarts(steps, expected):
    assert multistep_gdtm(ZEB.replace(order=0.65), 30, 10, steps)(30, "N") == pytest.approx(
        expected, abs=1e-8
    )


def test_two_steps_are_two_series():
    model = Model({"x": "-x y/(1 + x)", "y": "exp(-x) - sqrt(y) + log(x)"}, {"x": 2, "y": 1}, order=0.7)
    middle = gdtm(model, 6)(0.1)
    second = gdtm(model.replace(initial=dict(zip("xy", middle, strict=True))), 6)
    expected = np.column_stack([model.y0, middle, second(0.03), second(0.1)])
    assert multistep_gdtm(model, 0.2, 6, 2)([0, 0.1, 0.13, 0.2]) == pytest.approx(expected, rel=1e-12)


def test_order_one_with_time_on_the_right():
    model = Model({"y": "cos(t) y"}, {"y": 1})
    assert multistep_gdtm(model, 5, 12, 50)(5, "y") == pytest.approx(np.exp(np.sin(5)), rel=1e-12)


def test_refusals():
    with pytest.raises(InputError, match="one order"):
        gdtm(ZEB.replace(order={"S": 0.5}))
    for method in (gdtm, lambda model: multistep_gdtm(model, 1)):
        with pytest.raises(InputError, match="solve"):
            method(Model({"y": "t - y"}, {"y": 1}, order=0.7))
