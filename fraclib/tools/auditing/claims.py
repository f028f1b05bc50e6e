"""A claim: one thing that a paper prints, with what is needed to recompute it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fraclib.base import limits
from fraclib.base.errors import InputError, quoted, unknown
from fraclib.language.parser import parse
from fraclib.model import UNKNOWN, Model
from fraclib.tools.methods import Method

_ANY = "id where kind what note missing printed order parameters initial definitions"
_CURVE = "method terms steps degree recursion against"
KINDS: dict[str, tuple[str, str]] = {
    # kind: (the keys that it needs, the further keys that it takes)
    "term": ("state index printed", "symbolic recursion method"),
    "sum": ("state terms printed", "symbolic recursion method"),
    "polynomial": ("expression index printed", "symbolic"),
    "recursion": ("state printed", "symbolic polynomials"),
    "formula": ("expression printed", "symbolic at"),
    "value": ("state t printed", f"tolerance baseline {_CURVE}"),
    "table": ("", f"state t file tolerance {_CURVE}"),
    "curve": ("", f"state t file tolerance {_CURVE}"),
    "range": ("state t printed", f"orders {_CURVE}"),
    "trend": ("state t printed", f"orders {_CURVE}"),
    "statement": ("printed", "check"),
}
_TYPES: dict[str, tuple[type, str]] = {
    **dict.fromkeys(
        ("id where what note missing state expression method recursion against file check").split(),  # noqa: SIM905
        (str, "text in quotes"),
    ),
    **dict.fromkeys(
        ("parameters", "initial", "definitions", "baseline", "at", "polynomials"), (dict, "a table")
    ),
    "symbolic": (bool, "true or false"),
    "orders": (list, "a list"),
}


@dataclass(frozen=True)
class Claim:
    """The keys of a ``[[claim]]`` table. The manual's page on the file format explains each."""

    id: str
    kind: str
    where: str = ""
    what: str = ""
    note: str = ""
    missing: str = ""
    printed: Any = None
    state: str | None = None
    expression: str = ""
    index: int = 0
    t: Any = None
    file: str = ""
    tolerance: Any = None
    symbolic: bool = False
    method: str = ""
    terms: int | None = None
    steps: int | None = None
    degree: int = 10
    recursion: str = "standard"
    against: str = ""
    check: str = ""
    order: Any = None
    orders: list[Any] = field(default_factory=list)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    initial: Mapping[str, Any] = field(default_factory=dict)
    definitions: Mapping[str, Any] = field(default_factory=dict)
    baseline: Mapping[str, Any] = field(default_factory=dict)
    at: Mapping[str, Any] = field(default_factory=dict)
    polynomials: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "Claim":
        """A claim from a TOML table, whose keys must suit its kind."""
        kind = table.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            raise (
                unknown("kind", kind, KINDS)
                if kind
                else InputError(f"kind is missing; choose from {', '.join(KINDS)}")
            )
        needed, optional = (keys.split() for keys in KINDS[kind])
        allowed = [*needed, *optional, *_ANY.split()]
        for key, value in table.items():
            if key not in allowed:
                raise unknown(f"key, for a {kind} claim,", key, dict.fromkeys(allowed))
            if key in _TYPES and not isinstance(value, _TYPES[key][0]):
                raise InputError(f"{key} must be {_TYPES[key][1]}, not {quoted(value)}")
        if absent := [key for key in needed if key not in table]:
            raise InputError(f"a {kind} claim needs {' and '.join(absent)}")
        claim = cls(**table)
        limits.count("index", claim.index, limits.TERMS - 1, least=0)
        claim.approximation()
        if claim.printed == UNKNOWN and not claim.missing:
            raise InputError('printed is "?", so say under missing what the text lacks')
        return claim

    def applied_to(self, model: Model) -> Model:
        """``model`` as this claim sees it: with its overrides."""
        changes = {
            key: value for key in ("parameters", "initial", "definitions") if (value := getattr(self, key))
        }
        if self.order is not None:
            changes["order"] = self.order
        return model.replace(**changes) if changes else model

    def approximation(self) -> Method | None:
        """The method that the claim is about, or None if it is about the true solution."""
        if self.terms is None and self.steps is None and (self.kind == "term" or not self.method):
            return (
                Method(self.method or "adomian", self.index + 1, self.recursion)
                if self.kind == "term"
                else None
            )
        return method_from(self.method, self.terms, self.steps, self.recursion, self.degree)


def method_from(name: str, terms: Any, steps: Any, recursion: str = "standard", degree: int = 10) -> Method:
    """The method that a table's ``method``, ``terms`` and ``steps`` keys describe."""
    name = name or ("multistep" if steps is not None else "adomian")
    unit = Method(name).unit
    size, other = (terms, steps) if unit == "terms" else (steps, terms)
    if size is None or other is not None:
        raise InputError(f"the method {name} takes a number of {unit}, and only that")
    return Method(name, size, recursion, degree)


def number(name: str, value: object) -> float:
    """A number that a file gives as a number or as text."""
    expr = parse(value)
    if not expr.is_number or expr < 0:
        raise InputError(f"{name} must be a number that is not negative, not {quoted(str(value))}")
    return float(expr)


def as_stated(model: Model) -> Model:
    """``model`` without its assumed values, on which no verdict may rest."""
    return dataclasses.replace(model, assumed={}) if model.assumed else model
