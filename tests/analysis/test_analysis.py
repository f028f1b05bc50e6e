import math

import pytest
import sympy as sp

import fraclib
from fraclib import Model, analyze

beta, gamma, mu = sp.symbols("beta gamma mu")
VITAL = Model(
    {"S": "mu - beta S I - mu S", "I": "beta S I - (gamma + mu) I"},
    {"S": 0.9, "I": 0.1},
    {"beta": 2, "gamma": 0.9, "mu": 0.1},
)


@pytest.mark.parametrize(
    ("name", "infected", "expected"), [("zeng", "E,I", 2.273285), ("narimanirad", "E,I,A,W", 2.482935)]
)
def test_independently_computed_values(name, infected, expected):
    model = fraclib.load(name)
    result = analyze(model, infected)
    assert (result.R0, model.number(result.R0_formula)) == pytest.approx((expected, expected), abs=5e-7)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"definitions": {"N": 763}},
        {"definitions": {"N": 863}, "initial": {"R": 100}},
        {"equations": {"R": "gamma*I/2"}},
    ],
)
def test_a_closed_model_gets_its_right_r0(sir, changes):
    result = analyze(sir.replace(**changes), ["I"])
    assert (result.R0, result.R0_formula) == (pytest.approx(3), beta / gamma)


def test_a_closed_model_whose_vital_rates_are_zero():
    assert pytest.approx(2 / 0.9) == analyze(VITAL.replace(parameters={"mu": 0}), "I").R0


def test_equilibria_and_exchange_of_stability():
    result = analyze(VITAL, "I")
    assert sp.simplify(result.R0_formula - beta / (gamma + mu)) == 0
    assert [(e.state, e.stable) for e in result.equilibria] == [
        ({"S": 1, "I": 0}, False),
        (pytest.approx({"S": 0.5, "I": 0.05}), True),
    ]
    assert [e.stable for e in analyze(VITAL.replace(parameters={"beta": 0.5}), "I").equilibria] == [True]


def test_a_vector_borne_r0_is_a_square_root():
    equations = {"S": "m - a S Y - m S", "I": "a S Y - g I", "X": "n - b X I - n X", "Y": "b X I - n Y"}
    model = Model(
        equations, {"S": 1, "I": 0.1, "X": 1, "Y": 0}, {"m": 0.01, "a": 0.3, "b": 0.4, "g": 0.1, "n": 0.2}
    )
    result = analyze(model, "I,Y")
    assert (result.R0, model.number(result.R0_formula)) == pytest.approx((math.sqrt(6),) * 2)


@pytest.mark.parametrize(
    ("order", "stable"), [(0.45, True), (0.5, None), (0.55, False), ({"x": 0.4, "y": 0.3}, None)]
)
def test_the_angle_condition(order, stable):
    spiral = Model({"x": "x - y", "y": "x + y"}, {"x": 1, "y": -1}, order=order)  # eigenvalues 1 ± i, at 45°
    assert [e.stable for e in analyze(spiral).equilibria] == [stable]


def test_new_infections_can_be_named():
    sis = Model({"I": "beta (1 - I) I - gamma I"}, {"I": 0.1}, {"beta": 2, "gamma": 0.5})
    merged = sis.replace(equations={"I": "1.5 I - 2 I^2"})  # 1.5 may be 2 - 0.5, or 3 - 1.5
    assert analyze(merged, "I").R0 is None and "--new-infections" in analyze(merged, "I").notes[0]
    assert pytest.approx(4) == analyze(merged, "I", new_infections={"I": "beta (1 - I) I"}).R0


@pytest.mark.parametrize(
    ("model", "infected", "reason"),
    [
        (fraclib.load("zeb"), "E,I", "grows without bound"),
        (fraclib.load("zeb").replace(parameters={"b": 0.001}), "E,I", "dies out"),
        (VITAL.replace(equations={"S": "mu(1 + sin(t)) - beta S I - mu S"}), "I", "depends on t"),
        (VITAL.replace(equations={"I": "0.01 + beta S I - I"}), "I", "no disease-free state"),
        (VITAL.replace(equations={"I": "beta S I"}), "I", "do not empty"),
        (VITAL.replace(equations={"I": "beta S sqrt(I) - I"}), "I", "no derivative"),
        (VITAL.replace(equations={"S": "(S - 1)^3 + (S - 1) - beta S I"}), "I", "is stable, even without"),
        (fraclib.load("narimanirad"), "E,I,W", "is infected too: A, S"),
    ],
)
def test_a_question_with_no_answer_says_so(model, infected, reason):
    result = analyze(model, infected)
    assert result.R0 is None and reason in " ".join(result.notes)


def test_the_formula_for_two_strains_holds_whichever_dominates():
    equations = {"S": "m - a S X - b S Y - m S", "X": "a S X - X", "Y": "b S Y - Y"}
    model = Model(equations, {"S": 1, "X": 0.1, "Y": 0.1}, {"m": 0.1, "a": 3, "b": 2})
    formula = analyze(model, "X,Y").R0_formula
    assert (model.number(formula), model.replace(parameters={"b": 5}).number(formula)) == (3, 5)
