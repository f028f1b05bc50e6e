import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import fraclib
from fraclib import InputError, Model, fit

SCHOOL = fraclib.example("boarding-school-influenza.csv")
DECAY = Model({"y": "-k*y"}, {"y": "c"}, {"k": 1, "c": 5, "idle": 1})
T = np.arange(1.0, 13)
NOISY = 10 * np.exp(-0.3 * T) + np.random.default_rng(0).normal(0, 0.1, 12)


def test_the_boarding_school_has_order_one(sir):
    result = fit(sir, SCHOOL, "beta,gamma,p", {"I": "in_bed"})
    assert result.estimates == pytest.approx({"beta": 1.669226, "gamma": 0.443450, "p": 1}, abs=1e-6)
    assert result.sum_of_squares == pytest.approx(4121.94, abs=0.005)
    assert result.standard_errors["p"] is None and "p sits on its bound" in result.warnings[0]
    assert result.p_value > 0.99


def test_estimates_and_errors_match_scipy_on_a_closed_form():
    expected, covariance = curve_fit(lambda t, k, c: c * np.exp(-k * t), T, NOISY, [1, 5])
    result = fit(DECAY, pd.DataFrame({"T": T, "Y": NOISY}), ["k", "c"])
    assert list(result.estimates.values()) == pytest.approx(expected, rel=1e-6)
    assert list(result.standard_errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert not result.warnings


def test_an_order_is_recovered_from_mittag_leffler_values():
    data = {"t": T, "twice": 10 * fraclib.mittag_leffler(0.6, -0.4 * T**0.6)}
    result = fit(DECAY, data, "k,order", {"2y": "twice"})
    assert result.estimates == pytest.approx({"k": 0.4, "order": 0.6}, rel=1e-6)
    assert result.p_value < 1e-6 and result.order_one.sum_of_squares > 0.1


def test_parameters_that_the_data_do_not_determine():
    result = fit(DECAY.replace(equations={"y": "-k*idle*y"}), {"t": T, "y": NOISY}, "k,idle,c")
    assert "k and idle cannot be told apart" in result.warnings[0]
    assert [error is None for error in result.standard_errors.values()] == [True, True, False]
    assert "do not depend on idle" in fit(DECAY, {"t": T, "y": NOISY}, "k,idle").warnings[0]


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y-%m-%d 00:00:00"]
)
def test_dates_are_times(form):
    dates = pd.date_range("2020-02-20", periods=12).strftime(form)
    by_date = fit(DECAY, {"date": dates, "y": NOISY}, "k,c", start="2020-02-19")
    assert by_date.estimates == fit(DECAY, {"t": T, "y": NOISY}, "k,c").estimates


def test_the_first_date_is_time_zero_and_the_fit_says_so():
    result = fit(DECAY, {"date": pd.date_range("2020-02-20", periods=12), "y": NOISY}, "k,c")
    assert result.observed[0].t[0] == 0 and "2020-02-20" in result.warnings[0]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"t": T, "y": NOISY}, {"free": "kk"}, "did you mean 'k'"),
        ({"t": T, "cases": NOISY}, {}, "--observe"),
        ({"t": T, "y": NOISY}, {"observe": {"z": "y"}}, "unknown name 'z'"),
        ({"t": T[:2], "y": NOISY[:2]}, {}, "cannot determine"),
        ({"t": T - 3, "y": NOISY}, {}, "before t = 0"),
        ({"t": T + 43900, "y": NOISY}, {}, "serial dates"),
        ({"t": ["01/02/2020", "02/02/2020", "03/02/2020"], "y": [3, 2, 1]}, {}, "ambiguous"),
        ({"t": T, "y": NOISY}, {"bounds": {"k": (2, 1)}}, "low < high"),
        ({"t": T, "y": NOISY}, {"free": "order", "bounds": {"order": (0.5, 2)}}, r"\(0, 1\]"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        fit(DECAY, data, **{"free": "k,c", **options})
