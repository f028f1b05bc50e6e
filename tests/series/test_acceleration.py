from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fraclib
from fraclib import Model, adomian, gdtm, pade, shanks
from fraclib.series.acceleration import iterated_shanks

WUHAN = fraclib.load("narimanirad")
GEOMETRIC = Model({"y": "y^2", "c": "0"}, {"y": 1, "c": 5})  # y = 1/(1 - t)


def in_fractions(terms):
    s = list(accumulate(map(Fraction, terms)))
    while len(s) > 2:
        s = [(a * c - b * b) / (a - 2 * b + c) for a, b, c in zip(s, s[1:], s[2:], strict=False)]
    return float(sum(s) / len(s))


@given(st.integers(1, 9), st.floats(0.05, 0.95), st.sampled_from([0, 1e9]))
def test_equals_the_printed_formula_in_exact_arithmetic(count, x, offset):
    terms = [offset + 1, *((-x) ** k / (k + 1) for k in range(1, count))]
    assert iterated_shanks(np.array(terms))[0] == pytest.approx(in_fractions(terms), rel=1e-14)


@pytest.mark.parametrize("terms", [3, 4, 5, 8])
def test_a_geometric_series_is_summed_exactly_and_its_pole_is_reported(terms):
    result = shanks(adomian(GEOMETRIC, terms))
    t = np.array([0, 1e-9, 0.5, 0.9, 1.7, 3])
    assert result(t) == pytest.approx(np.array([1 / (1 - t), 5 + 0 * t]), rel=1e-10)
    assert result.poles(3)["y"] == pytest.approx([1]) and not len(result.poles(3)["c"])
    assert abs(result(1, "y")) == np.inf


def test_independently_computed_values_and_the_pole_of_w():
    result = shanks(adomian(WUHAN, 5))
    assert result(100)[[0, 2, 4, 5]] == pytest.approx([287071.45, 37700.208, 1925.717, 2628.264], rel=3e-7)
    (pole,) = result.poles(200)["W"]
    assert 39 < pole < 40 and result(pole - 1e-6, "W") > 1e9 > -1e9 > result(pole + 1e-6, "W")


def test_pade_of_the_exponential():
    approximant, t = pade(gdtm(Model({"y": "y"}, {"y": 1}), 4)), np.array([0.5, 3])
    assert approximant(t, "y") == pytest.approx((12 + 6 * t + t**2) / (12 - 6 * t + t**2))


def test_pade_is_in_t_to_the_order():
    approximant = pade(gdtm(Model({"y": "-y"}, {"y": 1}, order=0.5), 12))
    assert approximant(9, "y") == pytest.approx(fraclib.mittag_leffler(0.5, -3), rel=1e-4)


def test_a_degenerate_pade_table_and_its_pole():
    approximant = pade(gdtm(GEOMETRIC, 6))
    assert approximant(3) == pytest.approx([-0.5, 5]) and approximant.poles(3)["y"] == pytest.approx([1])


def test_pade_refuses_terms_that_mix_powers():
    with pytest.raises(fraclib.InputError, match="gdtm"):
        pade(adomian(WUHAN, 5))
