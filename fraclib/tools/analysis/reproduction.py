"""The basic reproduction number by the next-generation matrix (van den Driessche and Watmough)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fraclib.base.errors import InputError
from fraclib.language.algebra import substitute
from fraclib.language.printing import as_text
from fraclib.model import Array, Model
from fraclib.model.structure import Flow, conserved, flows, split, state_symbols

_LARGEST_SYMBOLIC = 8


class NoAnswerError(Exception):
    """The model has no R0 by this method. The message says why."""


@dataclass(frozen=True)
class Reproduction:
    """R0 as a number and, where one is found, a formula; and the disease-free state that it refers to."""

    value: float
    formula: sp.Expr | None
    disease_free: Array
    notes: tuple[str, ...]


def reproduction(
    model: Model, infected: Sequence[str], new_infections: Mapping[str, sp.Expr] | None
) -> Reproduction:
    """The spectral radius of F V⁻¹, where F is new infection and V is every other transition."""
    x = [sp.Symbol(name) for name in infected]
    rights = dict(zip(state_symbols(model), model.right_sides, strict=True))
    movements = flows(model)
    if new_infections is None:
        new = [_new_infections(movements, name, infected, model) for name in infected]
    else:
        new = [model.expand(new_infections.get(name, sp.S.Zero)) for name in infected]
    if not any(new):
        raise NoAnswerError(
            "no gain of an infected state involves an uninfected one, so new infections cannot be told "
            "from other flows; name them with --new-infections STATE=EXPRESSION"
        )
    point, notes = _disease_free(model, infected, movements)
    try:
        if any(model.evaluate(substitute(rights[y], point)) != 0 for y in x):
            raise NoAnswerError(
                "infection arises even when the infected states are empty, so there is no disease-free state"
            )
        gains = sp.Matrix(new).jacobian(x).applyfunc(lambda entry: substitute(entry, point))
        moves = gains - sp.Matrix([rights[y] for y in x]).jacobian(x).applyfunc(
            lambda entry: substitute(entry, point)
        )
    except InputError as error:
        raise NoAnswerError(f"the equations are undefined at the disease-free state ({error})") from None
    f, v = (np.array(matrix.applyfunc(model.number), dtype=float) for matrix in (gains, moves))
    if (
        (f < 0).any()
        or (v - np.diag(np.diag(v)) > 0).any()
        or np.linalg.eigvals(v).real.min() <= 1e-13 * np.abs(v).max()
    ):
        raise NoAnswerError(
            "the infected states do not empty when new infections stop, or a rate between them is negative, "
            "so the next-generation matrix does not apply; check the list of infected states"
        )
    value = float(np.abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max())
    disease_free = np.array([model.number(point[y]) for y in rights])
    return Reproduction(value, _formula(model, gains, moves, value), disease_free, notes)


def _new_infections(movements: list[Flow], state: str, infected: Sequence[str], model: Model) -> sp.Expr:
    """The gains of ``state`` that need an infected and an uninfected state, and leave no infected one."""
    sick = [sp.Symbol(name) for name in infected]
    well = [y for y in state_symbols(model) if y not in sick]
    return sp.Add(
        *(
            f.rate
            for f in movements
            if f.target == state and f.source not in infected and f.rate.has(*sick) and f.rate.has(*well)
        )
    )


def _disease_free(
    model: Model, infected: Sequence[str], movements: list[Flow]
) -> tuple[dict[sp.Expr, sp.Expr], tuple[str, ...]]:
    """The equilibrium with no infection. On a line of them, the one at which everyone is susceptible."""
    empty = {sp.Symbol(name): sp.S.Zero for name in infected}
    well = [y for y in state_symbols(model) if y not in empty]
    try:
        rights = [substitute(model.right_sides[model.states.index(y.name)], empty) for y in well]
    except InputError as error:
        raise NoAnswerError(f"the equations are undefined without infection ({error})") from None
    # A rate that is zero can open a line of equilibria that the general formulas do not have.
    zeros = {s: sp.S.Zero for s in sp.Tuple(*rights).free_symbols if model.evaluate(s) == 0}
    if len(conserved([model.evaluate(right) for right in rights], well)) > len(
        totals := conserved(rights, well)
    ):
        rights = [model.evaluate(right, keep=right.free_symbols - zeros.keys()) for right in rights]
        if len(totals := conserved(rights, well)) < len(
            numeric := conserved([*map(model.evaluate, rights)], well)
        ):
            rights, totals = [*map(model.evaluate, rights)], numeric
    start = _all_susceptible(model, infected, movements)
    equations = [*rights, *(total - total.xreplace(start) for total in totals)]
    points = [p for p in _solutions(equations, well) if all(model.number(value) >= 0 for value in p.values())]
    points = [p for p in points if any(model.number(value) for value in p.values())] or points
    if len(points) != 1:
        raise NoAnswerError(
            f"{len(points)} isolated disease-free equilibria were found, and R0 needs exactly one"
        )
    if well and not any(model.number(value) for value in points[0].values()):
        raise NoAnswerError(
            "without infection the population dies out or grows, "
            "so there is no disease-free state with anyone in it"
        )
    note = (
        "The disease-free states form a line or plane; "
        "R0 is taken where the whole initial population is susceptible."
    )
    return points[0] | empty, (note,) * bool(totals)


def _solutions(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> list[dict[sp.Expr, sp.Expr]]:
    """The isolated solutions. Only systems that SymPy is sure to finish are attempted."""
    rows = [split(equation, unknowns) for equation in equations]
    nonlinear = {shape for row in rows for shape in row} - {sp.S.One, *unknowns}
    if not unknowns:
        return [{}]
    if not nonlinear:
        found = [dict(zip(unknowns, values, strict=True)) for values in sp.linsolve(equations, unknowns)]
    elif len(unknowns) <= 4 and len(nonlinear) <= 4 and all(_is_mild(shape, unknowns) for shape in nonlinear):
        found = sp.solve(equations, unknowns, dict=True, simplify=False)
    else:
        raise NoAnswerError(
            "the disease-free equations are too nonlinear to solve in closed form, "
            f"as in {as_text(min(nonlinear, key=str))}"
        )
    return [p for p in found if len(p) == len(unknowns) and not sp.Tuple(*p.values()).has(*unknowns, sp.I)]


def _is_mild(shape: sp.Expr, unknowns: list[sp.Symbol]) -> bool:
    """Whether ``shape`` is a ratio of polynomials of degree at most two."""
    if any(abs(power.exp) > 2 for power in shape.atoms(sp.Pow) if power.exp.is_number):
        return False
    return all(p.is_polynomial(*unknowns) and sp.total_degree(p, *unknowns) <= 2 for p in sp.fraction(shape))


def _all_susceptible(model: Model, infected: Sequence[str], movements: list[Flow]) -> dict[sp.Expr, sp.Expr]:
    """The initial state with everyone moved back to the susceptible states from which they can have come."""
    susceptible = [
        s
        for s in model.states
        if any(f.source == s and f.target in infected for f in movements) and s not in infected
    ]
    initial = {name: model.expand(value) for name, value in model.initial.items()}
    origins: dict[str, list[str]] = {}
    for source in susceptible:
        reached = [source]
        for state in reached:
            reached += {f.target for f in movements if f.source == state and f.target} - {
                *reached,
                *susceptible,
            }
        for state in reached[1:]:
            origins.setdefault(state, []).append(source)
    start = dict(initial)
    for state, sources in origins.items():
        start[state] = sp.S.Zero
        whole = sp.Add(*(initial[source] for source in sources))
        for source in sources:
            start[source] += initial[state] * (
                initial[source] / whole if model.number(whole) else sp.Rational(1, len(sources))
            )
    return {sp.Symbol(name): value for name, value in start.items()}


def _formula(model: Model, gains: sp.Matrix, moves: sp.Matrix, value: float) -> sp.Expr | None:
    """R0 in closed form, if the matrix is triangular, has rank one, or has at most two rows."""
    rows = [i for i in range(gains.rows) if any(gains.row(i))]
    if gains.rows > _LARGEST_SYMBOLIC:
        return None
    matrix = (gains * moves.LUsolve(sp.eye(moves.rows))).extract(rows, rows)
    if len(rows) > 1 and (matrix.is_upper or matrix.is_lower):  # strains that do not give rise to each other
        return sp.Max(*map(sp.factor_terms, matrix.diagonal()), evaluate=False)
    candidates = [matrix.trace()]
    if len(rows) == 2:
        (a, b), (c, d) = matrix.tolist()
        candidates.append((a + d) / 2 + sp.sqrt(((a - d) / 2) ** 2 + b * c))
    # Each candidate is right only for some structures, so it must also give R0 at other parameter values.
    symbols = sorted(sp.Tuple(*matrix).free_symbols, key=str)
    nudged = {s: sp.Float((model.number(s) or 0.1) * (0.97 - 0.01 * (i % 7))) for i, s in enumerate(symbols)}
    other = np.abs(np.linalg.eigvals(np.array(matrix.xreplace(nudged), dtype=float))).max()
    for candidate in candidates:
        if np.allclose([model.number(candidate), float(candidate.xreplace(nudged))], [value, other], 1e-9, 0):
            return sp.factor_terms(sp.together(candidate)) if candidate.is_Mul else sp.factor_terms(candidate)
    return None
