"""Equilibria, R0 and stability of a model, gathered in one result."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fraclib.base.errors import InputError, place
from fraclib.language import names
from fraclib.language.printing import as_text
from fraclib.language.tables import Table, Tabular
from fraclib.model import Model, check_model
from fraclib.tools.analysis.equilibria import Equilibrium, classify, obstacle, search
from fraclib.tools.analysis.reproduction import NoAnswerError, reproduction

_MOST_EQUILIBRIA = 12
_STABILITY = {True: "stable", False: "unstable", None: "undecided"}


@dataclass(frozen=True, repr=False)
class Analysis(Tabular):
    """What :func:`analyze` found.

    Attributes:
        R0: The basic reproduction number, or None if it has no value; ``notes`` then say why.
        R0_formula: R0 as a SymPy expression in the parameters, where a closed form was found.
        equilibria: The disease-free equilibrium first, if R0 has a value, and then the others.
    """

    model: Model
    R0: float | None
    R0_formula: sp.Expr | None
    equilibria: tuple[Equilibrium, ...]
    notes: tuple[str, ...]

    def table(self) -> Table:
        """R0, each equilibrium with its stability, and the notes."""
        rows: list[tuple[str, object]] = [("R0", "no value" if self.R0 is None else f"{self.R0:.7g}")]
        if self.R0_formula is not None:
            rows.append(("R0 formula", self.R0_formula))
        for equilibrium in self.equilibria:
            rows.append(("equilibrium", ", ".join(f"{s} = {v:.6g}" for s, v in equilibrium.state.items())))
            rows.append(("", f"{_STABILITY[equilibrium.stable]}: {equilibrium.reason}"))
        return Table(("analysis", "result"), [*rows, *(("note", note) for note in self.notes)])

    def to_json(self) -> str:
        """The analysis as JSON. An eigenvalue is a pair of its real and imaginary parts."""
        equilibria = [
            {
                "state": e.state,
                "eigenvalues": [[z.real, z.imag] for z in e.eigenvalues],
                "stable": e.stable,
                "reason": e.reason,
            }
            for e in self.equilibria
        ]
        formula = None if self.R0_formula is None else as_text(self.R0_formula)
        document = {
            "format": 1,
            "R0": self.R0,
            "R0_formula": formula,
            "equilibria": equilibria,
            "notes": self.notes,
        }
        return json.dumps(document, indent=2)


def analyze(
    model: Model, infected: Sequence[str] | str = (), *, new_infections: Mapping[str, str] | None = None
) -> Analysis:
    """Equilibria, their stability at the model's order, and R0 by the next-generation matrix.

    A question with no answer, such as the equilibrium of a growing population, gets a note and no number.

    Args:
        model: The system.
        infected: The states that carry infection, as a list or as ``"E,I"``. R0 needs them.
        new_infections: The rate of new infection into each infected state. By default it is every
            gain that involves an uninfected state and does not come out of an infected one.
    """
    check_model(model)
    listed = infected.split(",") if isinstance(infected, str) else infected
    with place("infected"):
        sick = list(dict.fromkeys(names.resolve("state", name.strip(), model.states) for name in listed))
    with place("new_infections"):
        if new_infections and not sick:
            raise InputError("name the infected states too")
        new = {
            names.resolve("infected state", s, sick): model.parse(f)
            for s, f in (new_infections or {}).items()
        }
    notes = [f"Assuming {model.assumptions}."] if model.assumed else []
    if reason := obstacle(model):
        return Analysis(model, None, None, (), (*notes, f"No answer: {reason}."))

    points, found = search(model), None
    if not sick:
        notes.append("R0 needs the list of infected states (--infected).")
    else:
        try:
            found = reproduction(model, sick, new or None)
        except NoAnswerError as error:
            notes.append(f"No R0: {error}.")
    if found:
        rows = [model.states.index(name) for name in sick]
        free = [
            p
            for p in points
            if not p[rows].any() and not found.notes and not np.allclose(p, found.disease_free)
        ]
        points = [found.disease_free, *free, *(p for p in points if p[rows].any())]
        notes += found.notes
    if len(points) > _MOST_EQUILIBRIA:
        notes.append(
            f"The search found {len(points)} equilibria, "
            "so they probably form a line or surface; the first is shown."
        )
        points = points[:1]
    elif not points:
        notes.append("The numerical search found no equilibrium.")
    equilibria = tuple(classify(model, point) for point in points)
    return Analysis(
        model, found.value if found else None, found.formula if found else None, equilibria, tuple(notes)
    )
