"""Models whose R0 and equilibria are known in closed form."""

import itertools
import json
import math

import numpy as np
import pytest
import sympy as sp

from fraclib import Model, analyze


def table(text):
    return dict(map(str.strip, entry.split("=")) for entry in text.split(";") if entry.strip())


def model(equations, start, parameters="", definitions="", order=1):
    """Each table is written ``a = 1; b = 2``, and ``start`` is in the order of the equations."""
    initial = dict(zip(table(equations), start, strict=True))
    return Model(table(equations), initial, table(parameters), order, table(definitions))


def states(result):
    return [(pytest.approx(list(e.state.values()), rel=1e-8, abs=0), e.stable) for e in result.equilibria]


SPLIT = "S = -b S I/100; E = b S I/100 - k E; I = p k E - g I; A = (1 - p) k E; R = g I"
BIRTHS = model(
    "S = m N - b S I/N - m S; I = b S I/N - (g + m) I; R = g I - m R",
    [990, 10, 0],
    "b = 0.5; g = 0.1; m = 0.01",
    "N = S + I + R",
)
VECTORS = model(
    "S = 10 - 0.001 S V - 0.01 S; I = 0.001 S V - 0.11 I;"
    "M = 0.5 (M + V) - 0.1 M - 0.0004 M (M + V) - 0.0002 M I; V = 0.0002 M I - 0.1 V - 0.0004 V (M + V)",
    [900, 10, 500, 10],
)
KNOWN = {
    "a flow that splits": (
        model(SPLIT, [70, 0, 30, 0, 0], "b = 0.6; k = 0.2; p = 0.5; g = 0.25"),
        "E,I",
        "b p/g",
    ),
    "flows that merge": (
        model(
            "S = -b S (I + q A); I = p b S (I + q A) - g I; A = (1 - p) b S (I + q A) - h A; R = g I + h A",
            [60, 10, 10, 20],
            "b = 0.01; q = 0.5; p = 0.3; g = 0.2; h = 0.4",
        ),
        "I,A",
        "100 b (p/g + (1 - p) q/h)",
    ),
    "births in proportion to a sum": (BIRTHS, "I", "b/(g + m)"),
    "the total as a state": (
        model(
            "S = A - b S I/N - m S; I = b S I/N - (g + m + d) I; N = A - m N - d I",
            [90, 10, 100],
            "A = 5; b = 0.6; g = 0.1; m = 0.01; d = 0.05",
        ),
        "I",
        "b/(g + m + d)",
    ),
    "a leaky vaccine that wanes": (
        model(
            "S = A - b S I - (m + v) S + w V; V = v S - (1 - e) b V I - (m + w) V;"
            "I = b (S + (1 - e) V) I - (g + m) I",
            [90, 0, 10],
            "A = 1; b = 0.02; m = 0.01; v = 0.05; w = 0.02; e = 0.8; g = 0.2",
        ),
        "I",
        "b A (m + w + (1 - e) v)/(m (m + w + v) (g + m))",
    ),
    "vaccination in a closed population": (
        model(
            "S = -b S I - v S + w V; V = v S - w V; I = b S I - g I; R = g I",
            [70, 10, 15, 5],
            "b = 0.02; v = 0.05; w = 0.02; g = 0.2",
        ),
        "I",
        "100 b w/((v + w) g)",
    ),
    "Ross and Macdonald": (
        model(
            "x = m a b y (1 - x) - r x; y = a c x (1 - y) - u y",
            [0.1, 0],
            "m = 10; a = 0.3; b = 0.5; c = 0.4; r = 0.05; u = 0.1",
        ),
        "x,y",
        "sqrt(m a^2 b c/(r u))",
    ),
    "S written as N - E - I - R": (
        model(
            "E = (1 - u) b (N - E - I - R) I/N - k E; I = k E - g I; R = g I",
            [1, 1, 50],
            "N = 1000; b = 0.6; u = 0.2; g = 0.3; k = 0.2",
        ),
        "E,I",
        "(1 - u) b/g",
    ),
    "the same, multiplied out": (
        model("I = b I - b I^2/N - g I", [1], "N = 1000; b = 0.6; g = 0.3"),
        "I",
        "b/g",
    ),
    "deaths from crowding": (
        model(
            "S = r N - b S I - (d + c N) S; I = b S I - (d + c N + g) I; R = g I - (d + c N) R",
            [100, 1, 0],
            "r = 0.5; d = 0.1; c = 0.001; b = 0.01; g = 0.3",
            "N = S + I + R",
        ),
        "I",
        "b (r - d)/(c (r + g))",
    ),
    "shed virus is not people": (
        model(
            "S = -b S W/(K + W); I = b S W/(K + W) - g I; R = g I; W = x I - d W",
            [900, 60, 40, 5000],
            "b = 0.5; K = 1000; g = 0.2; x = 0.1; d = 0.3",
        ),
        "I,W",
        "1000 b x/(K g d)",
    ),
    "relapse is not new infection": (
        model(
            "S = m - b S I - m S; I = b S I - (g + m) I + r L; L = g I - (r + m) L",
            [0.9, 0.1, 0],
            "m = 0.02; b = 0.3; g = 0.5; r = 0.1",
        ),
        "I,L",
        "b (r + m)/(m (g + r + m))",
    ),
    "treatment up to a capacity": (
        model(
            "S = m - b S I - m S; I = b S I - m I - min(r I, k)",
            [0.9, 0.1],
            "m = 0.1; b = 0.3; r = 0.1; k = 0.01",
        ),
        "I",
        "b/(m + r)",
    ),
    "rates raised to the order": (
        model(
            "S = m^a N - b^a S I/N - m^a S; I = b^a S I/N - (g^a + m^a) I; R = g^a I - m^a R",
            [990, 10, 0],
            "b = 0.5; g = 0.1; m = 0.01; a = 0.87",
            "N = S + I + R",
            "a",
        ),
        "I",
        "b^a/(g^a + m^a)",
    ),
    "virus that cells absorb": (
        model(
            "T = s - d T - b T V; I = b T V - a I; V = n a I - c V - b T V",
            [1000, 0, 0.001],
            "s = 10; d = 0.02; b = 0.001; a = 0.24; n = 100; c = 2.4",
        ),
        "I,V",
        "n b s/(c d + b s)",
    ),
    "tuberculosis with reinfection": (
        model(
            "S = A - b S I/N - m S; E = b (S + s T - p E) I/N - (m + k) E;"
            "I = p b E I/N + k E - (m + r) I; T = r I - s b T I/N - m T",
            [20000, 10, 10, 0],
            "A = 417; b = 7.465; m = 0.0167; k = 0.005; p = 0.4; s = 0.9; r = 2",
            "N = S + E + I + T",
        ),
        "E,I",
        "b k/((m + k) (m + r))",
    ),
    "a predator that is stable without disease": (
        model(
            "S = r S (1 - S/K) - b S I - a S P; I = b S I - g I - c I P; P = e a S P - d P",
            [10, 1, 1],
            "r = 1; K = 100; b = 0.05; a = 0.02; c = 0.05; g = 0.2; e = 0.5; d = 0.3",
        ),
        "I",
        "b d/(e a)/(g + c r (1 - d/(e a K))/a)",
    ),
    "cells that grow logistically and are supplied": (
        model(
            "T = s + r T (1 - T/K) - b T I; I = b T I - a I",
            [1000, 1],
            "s = 10; r = 0.03; K = 1500; b = 0.001; a = 0.24",
        ),
        "I",
        "b K (1 + sqrt(1 + 4 s/(r K)))/(2 a)",
    ),
    "no transmission": (BIRTHS.replace(parameters={"b": 0}), "I", "b/(g + m)"),
    "children who grow up": (
        model(
            "C = A - (a + m) C - b C (I + J); S = a C - m S - c S (I + J);"
            "I = b C (I + J) - (a + m + g) I; J = a I + c S (I + J) - (m + g) J",
            [100, 100, 1, 0],
            "A = 10; a = 0.05; m = 0.01; b = 0.002; c = 0.001; g = 0.5",
        ),
        "I,J",
        "A (b + c a/m)/((a + m) (m + g))",
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_r0_and_its_formula(name):
    system, infected, truth = KNOWN[name]
    result = analyze(system, infected)
    assert pytest.approx(system.number(system.parse(truth))) == result.R0
    nearby = {k: v * sp.Rational(90 + i, 100) for i, (k, v) in enumerate(system.parameters.items())}
    for m in (system, system.replace(parameters=nearby)):
        assert m.number(result.R0_formula) == pytest.approx(m.number(m.parse(truth)))


@pytest.mark.parametrize("count", [0, 10])
def test_a_counter_is_not_people_in_any_order(count):
    equations = table("S = -b S I; I = b S I - g I; R = g I; C = b S I")
    for order in itertools.permutations(equations):
        start = {"S": 90, "I": 10, "R": 0, "C": count}
        system = Model({y: equations[y] for y in order}, start, {"b": 0.01, "g": 0.2})
        assert pytest.approx(5) == analyze(system, "I").R0


def test_a_counter_that_cannot_be_told_from_people_is_pointed_out():
    result = analyze(model("S = -0.01 S I; I = 0.01 S I - 0.2 I; R = 0.2 I; C = 0.2 I", [90, 10, 0, 40]), "I")
    assert pytest.approx(5) == result.R0 and "which of C, R hold people" in " ".join(result.notes)


def test_an_endemic_state_keeps_the_total_and_leaves_out_a_counter():
    equations, start = {**BIRTHS.equations, "C": "b S I/N"}, {**BIRTHS.initial, "C": 0}
    result = analyze(Model(equations, start, BIRTHS.parameters, 1, BIRTHS.definitions), "I")
    assert states(result) == [([1000, 0, 0, 0], False), ([220, 780 / 11, 7800 / 11], True)]
    assert result.complete and "no fixed value: C" in " ".join(result.notes)


def test_a_total_with_unequal_weights():
    result = analyze(model("S = -2 S I + I; I = S I - I/2", [1, 1]), "I")  # S + 2 I = 3
    assert states(result) == [([3, 0], False), ([0.5, 1.25], True)] and pytest.approx(6) == result.R0


@pytest.mark.parametrize(("infected", "R0"), [("I", 5), ((), None)])
def test_a_single_equation(infected, R0):
    result = analyze(model("I = 0.5 (1000 - I) I/1000 - 0.1 I", [10]), infected)
    assert states(result) == [([0], False), ([800], True)] and pytest.approx(R0) == result.R0


def test_r0_is_taken_where_the_vectors_are_present():
    result = analyze(VECTORS, "I,V")
    assert pytest.approx(math.sqrt(1 / 0.11 * 0.2 / 0.5)) == result.R0
    assert states(result)[:2] == [([1000, 0, 1000, 0], False), ([1000, 0, 0, 0], False)]
    assert [e.stable for e in result.equilibria[2:]] == [True] and result.complete


@pytest.mark.parametrize(("start", "R0"), [(1.5, 1), (2.5, 3)])
def test_of_two_stable_disease_free_states_the_start_chooses(start, R0):
    result = analyze(model("S = -(S - 1)(S - 2)(S - 3) - S I; I = S I - I", [start, 0.1]), "I")
    assert pytest.approx(R0) == result.R0 and "2 disease-free states are stable" in result.notes[0]


def test_closed_age_groups_each_keep_their_people():
    contacts, sizes, recovery = np.array([[3, 1, 1], [1, 2, 0.5], [0.2, 0.5, 1]]) / 10, [200, 500, 300], 0.2
    equations = {}
    for i, row in enumerate(contacts):
        new = f"S{i} ({' + '.join(f'{c} I{j}/(S{j} + I{j} + R{j})' for j, c in enumerate(row))})"
        equations |= {f"S{i}": f"-{new}", f"I{i}": f"{new} - {recovery} I{i}", f"R{i}": f"{recovery} I{i}"}
    start = dict(zip(equations, [100, 60, 40, 500, 0, 0, 290, 10, 0], strict=True))
    result = analyze(Model(equations, start), "I0,I1,I2")
    assert [result.equilibria[0].state[f"S{i}"] for i in range(3)] == sizes
    assert pytest.approx(np.abs(np.linalg.eigvals(contacts)).max() / recovery) == result.R0


@pytest.mark.parametrize("size", [1e-3, 1, 1e9])
@pytest.mark.parametrize("rational", [True, False])
def test_both_states_of_a_backward_bifurcation(size, rational):
    """SIS with saturating treatment. The endemic fractions solve (2 - 3x)(1 + 10x) = 4."""
    treated = f"4 I/(1 + 10 {'I' if rational else 'abs(I)'}/N)"
    equations = f"S = -3 S I/N + I + {treated}; I = 3 S I/N - I - {treated}"
    result = analyze(model(equations, [0.999 * size, 0.001 * size], f"N = {size}"), "I")
    expected = [(0, True), (0.4, True), (1 / 6, False)]
    assert states(result) == [([size * (1 - x), size * x], stable) for x, stable in expected]
    assert pytest.approx(0.6) == result.R0
    assert result.complete == json.loads(result.to_json())["complete"] == rational
    assert ("may be incomplete" in str(result)) != rational


@pytest.mark.parametrize(("power", "R0"), [(1, 5 / 0.3), (1.5, 0), (2, 0)])
def test_incidence_as_a_power(power, R0):
    system = model("S = 0.1 - 5 S I^p - 0.1 S; I = 5 S I^p - 0.3 I", [0.9, 0.1], f"p = {power}")
    result = analyze(system, "I")
    assert pytest.approx(R0) == result.R0 and len(result.equilibria) == (2 if R0 else 3)


def test_a_rounded_number_is_not_passed_off_as_exact():
    result = analyze(model("S = -S I + 0.1^0.9 I + 0.2^0.9 I; I = S I - 0.1^0.9 I - 0.2^0.9 I", [1, 1]), "I")
    assert not result.complete and "was rounded" in " ".join(result.notes)


def test_equilibria_that_nearly_meet_or_do_meet():
    fold = "x = -(x - 1)(x - 1 - {})"
    assert states(analyze(model(fold.format("1e-7"), [1]))) == [([1], False), ([1 + 1e-7], True)]
    assert states(analyze(model(fold.format(0), [1]))) == [([1], None)]


def test_negative_equilibria_are_listed_if_a_state_starts_negative():
    lorenz = model("x = 10 (y - x); y = x (28 - z) - y; z = x y - 8 z/3", [-1, 1, 1])
    r = math.sqrt(72)
    assert states(analyze(lorenz)) == [([-r, -r, 27], False), ([0, 0, 0], False), ([r, r, 27], False)]


def test_elimination_gives_up_on_a_huge_polynomial():
    result = analyze(model("x = 1 - ((x + y + z)^30/2 + 1/2)^30; y = x - y; z = x - z", [0.3, 0.3, 0.3]))
    assert states(result) == [([1 / 3] * 3, True)] and "too large to solve exactly" in " ".join(result.notes)


def test_no_equilibrium_is_a_proved_answer():
    result = analyze(model("x = 1 + x^2", [-1]))
    assert result.complete and not result.equilibria and "There is no equilibrium." in result.notes


def test_a_line_of_equilibria_is_one_point_and_a_note():
    result = analyze(model("S = -0.01 S I; I = 0.01 S I - 0.2 I; R = 0.2 I", [90, 10, 0]))
    (point,) = result.equilibria
    assert sum(point.state.values()) == pytest.approx(100) and point.state["I"] == 0
    assert not result.complete and "line or surface" in " ".join(result.notes)


def test_a_ring_of_towns_is_too_large_to_solve_exactly():
    equations = {}
    for i in range(25):
        new = f"0.0004 S{i} (I{i} + I{(i + 1) % 25}/4)"
        equations |= {f"S{i}": f"10 - {new} - 0.01 S{i}", f"I{i}": f"{new} - 0.1 I{i}"}
    start = dict.fromkeys(equations, 0) | {"S0": 50, "I0": 1}
    result = analyze(Model(equations, start), [f"I{i}" for i in range(25)])
    assert states(result) == [([1000, 0] * 25, False), ([200, 80] * 25, True)]
    assert pytest.approx(5) == result.R0 and not result.complete


@pytest.mark.parametrize(
    "infected",
    ["b*S*I/N - (g + m)*I - r*I/N", "(b*S*I - r*I - (g + m)*I*N)/N", "I*((b*S - r)/N - g - m)"],
)
def test_treatment_spread_over_the_population_is_a_loss(infected):
    treated = Model(
        {"S": "10 - b*S*I/N - m*S", "I": infected, "R": "g*I + r*I/N - m*R"},
        {"S": 990, "I": 10, "R": 0},
        {"b": 0.5, "m": 0.01, "g": 0.1, "r": 50},
        definitions={"N": "S + I + R"},
    )
    assert pytest.approx(0.5 / (0.1 + 0.01 + 50 / 1000)) == analyze(treated, infected="I").R0
