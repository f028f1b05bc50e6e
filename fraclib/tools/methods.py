"""The approximate methods by name, so that claims, explorers and runs can ask for any of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fraclib.base import limits
from fraclib.base.errors import InputError
from fraclib.language import names
from fraclib.model import Model
from fraclib.model.curves import Curve
from fraclib.series.acceleration import pade, shanks
from fraclib.series.adomian import RECURSIONS, adomian
from fraclib.series.differential import gdtm, multistep_gdtm
from fraclib.solvers.classical import nsfd, rk4


@dataclass(frozen=True)
class Method:
    """A way to approximate a model. ``size`` is its number of terms, or of steps if it takes steps."""

    name: str = "adomian"
    size: int = 3
    recursion: str = "standard"
    degree: int = 10

    def __post_init__(self) -> None:
        names.resolve("method", self.name, _METHODS)
        names.resolve("recursion", self.recursion, RECURSIONS)
        limits.count(self.unit, self.size, limits.TERMS if self.unit == "terms" else limits.STEPS)

    @property
    def label(self) -> str:
        """The method's name in a legend."""
        return _METHODS[self.name][0]

    @property
    def unit(self) -> str:
        """What ``size`` counts: "terms" or "steps"."""
        return _METHODS[self.name][1]

    @property
    def takes_recursion(self) -> bool:
        """Whether it matters to the method where a source goes."""
        return self.name in ("adomian", "shanks")

    @property
    def family(self) -> str:
        """The method in words, without its size."""
        return f"the {self.label}" + f" ({self.recursion} recursion)" * self.takes_recursion

    def __str__(self) -> str:
        size = f"{self.size} {self.unit if self.size > 1 else self.unit[:-1]}"
        if self.name == "multistep":
            size += f" of degree {self.degree}"
        return f"the {self.label} with {size}" + f" ({self.recursion} recursion)" * self.takes_recursion

    def __call__(self, model: Model, t_end: float) -> Curve:
        return _METHODS[self.name][2](self, model, t_end)


_METHODS: dict[str, tuple[str, str, Callable[[Method, Model, float], Curve]]] = {
    "adomian": ("Adomian series", "terms", lambda m, model, _: adomian(model, m.size, m.recursion)),
    "shanks": ("Shanks transform", "terms", lambda m, model, _: shanks(adomian(model, m.size, m.recursion))),
    "gdtm": ("differential transform", "terms", lambda m, model, _: gdtm(model, m.size - 1)),
    "pade": ("Padé approximant", "terms", lambda m, model, _: pade(gdtm(model, m.size - 1))),
    "multistep": (
        "multi-step transform",
        "steps",
        lambda m, model, t: multistep_gdtm(model, t, m.degree, m.size),
    ),
    "rk4": ("Runge-Kutta 4 scheme", "steps", lambda m, model, t: rk4(model, t, m.size)),
    "nsfd": ("nonstandard scheme", "steps", lambda m, model, t: nsfd(model, t, m.size)),
}


def method_from(name: str, terms: Any, steps: Any, recursion: str = "standard", degree: int = 10) -> Method:
    """The method that the keys ``method``, ``terms`` and ``steps`` describe."""
    name = name or ("multistep" if steps is not None else "adomian")
    unit = Method(name).unit
    size, other = (terms, steps) if unit == "terms" else (steps, terms)
    if size is None or other is not None:
        raise InputError(f"the method {name} takes a number of {unit}, and only that")
    return Method(name, size, recursion, degree)
