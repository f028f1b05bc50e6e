"""The approximate methods by name, so that claims, explorers and runs can ask for any of them."""

from collections.abc import Callable
from dataclasses import dataclass

from fraclib.base import limits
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
    "rk4": ("Runge-Kutta 4", "steps", lambda m, model, t: rk4(model, t, m.size)),
    "nsfd": ("nonstandard scheme", "steps", lambda m, model, t: nsfd(model, t, m.size)),
}
