"""A Caputo system as an immutable value."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fraclib.base import limits
from fraclib.base.errors import InputError, place, quoted
from fraclib.language import names
from fraclib.language.algebra import substitute, t
from fraclib.language.parser import parse
from fraclib.language.printing import aligned, as_latex, as_text
from fraclib.language.tables import Table

Array = NDArray[np.floating[Any]]
UNKNOWN = "?"
_TABLES = ("equations", "initial", "parameters", "definitions", "assumed", "labels")


@dataclass(frozen=True, repr=False)
class Model:
    r"""The system :math:`D^{a_i} y_i = f_i(t, y)`, with Caputo derivatives of orders in (0, 1].

    Values are numbers or text such as ``"beta*S*I/N"`` and ``"1/7"``. Decimals stay exact. Once
    built, the attributes hold SymPy expressions, and ``order`` has an entry for each state.

    Args:
        equations: The right side for each state, in the order of the states.
        initial: The value of each state at t = 0: a number, or an expression in the parameters.
        parameters: Constants. ``"?"`` marks one that the source never gives.
        order: A number, a parameter's name, or a mapping or list with one of these per state.
        definitions: Abbreviations, which may use states, parameters and each other.
        assumed: Stand-ins for ``"?"`` parameters. Runs use them and say so; audits do not.
        labels: The meaning and unit of any name, for tables, plots and sliders.
        name: A title.
        time_unit: The unit of t, such as ``"day"``.
    """

    equations: Mapping[str, Any]
    initial: Mapping[str, Any]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    order: Any = 1
    definitions: Mapping[str, Any] = field(default_factory=dict)
    assumed: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    name: str = "Caputo system"
    time_unit: str = ""

    def __post_init__(self) -> None:
        self._check_declarations()
        for key, table in self._parsed().items():
            object.__setattr__(self, key, MappingProxyType(table))
        self._check_start()

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in order."""
        return tuple(self.equations)

    def replace(self, **changes: Any) -> "Model":
        """A new model with some arguments changed. Dictionaries are merged into the present ones.

        If the order is a parameter's name, ``order=0.8`` sets that parameter, wherever it appears.
        """
        new = self._arguments()
        for key, value in changes.items():
            names.resolve("argument", key, new)
            if key in _TABLES:
                new[key] |= self._respelled(key, value)
            elif key != "order":
                new[key] = value
        if changes.get("order") is not None:
            given = self._respelled("parameters", changes.get("parameters", {}))
            for state, order in (wanted := self._orders_from(changes["order"], new["parameters"])).items():
                if (name := self._order_parameter(state, wanted)) is None:
                    new["order"][state] = order
                elif parse(given.get(name, order)) == order:
                    new["parameters"][name] = order
                else:
                    raise InputError(f"{name} is the order, and is given two different values; give only one")
        for name in self.assumed:
            if not _is_unknown(new["parameters"][name]):
                del new["assumed"][name]
        return Model(**new)

    def parse(self, text: object) -> sp.Expr:
        """Text in this model's names as a SymPy expression."""
        return parse(text, self._declared, self._varying)

    def expand(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` with definitions, and parameters that are given as formulas, written out."""
        return substitute(expr, self._formulas)

    def evaluate(self, expr: sp.Expr, keep: Collection[sp.Symbol] = ()) -> sp.Expr:
        """``expr`` with the exact value of every parameter put in, except those in ``keep``."""
        return substitute(self.expand(expr), {s: v for s, v in self._values.items() if s not in keep})

    def number(self, expr: sp.Expr) -> float:
        """A constant ``expr`` as a float. It is an error if that needs a ``"?"`` parameter."""
        value = self._values[expr] if expr in self._values else self.evaluate(expr)
        if missing := sorted(symbol.name for symbol in value.free_symbols):
            raise InputError(
                f"no value is given for {', '.join(missing)}; supply one with --set {missing[0]}=VALUE, "
                f"with replace(parameters=...), or under [assumed]"
            )
        return float(value)

    @cached_property
    def right_sides(self) -> tuple[sp.Expr, ...]:
        """The right sides with definitions written out, in the order of the states."""
        return tuple(self.expand(expr) for expr in self.equations.values())

    @property
    def orders(self) -> Array:
        """The order of each state, as floats."""
        return np.array([self.number(order) for order in self.order.values()])

    @property
    def y0(self) -> Array:
        """The initial value of each state, as floats."""
        return np.array([self.number(value) for value in self.initial.values()])

    @property
    def assumptions(self) -> str:
        """The assumed values as text, such as ``"w = 0"``. Empty if there are none."""
        return ", ".join(f"{name} = {_as_typed(value)}" for name, value in self.assumed.items())

    def table(self) -> Table:
        """The parameters, with their values and meanings."""

        def shown(name: str, value: Any) -> object:
            if name in self.assumed:
                return f"not given; {_as_typed(self.assumed[name])} assumed"
            return "not given" if _is_unknown(value) else _as_typed(value)

        rows = [(sp.Symbol(k), shown(k, v), self.labels.get(k, "")) for k, v in self.parameters.items()]
        return Table(("parameter", "value", "meaning and unit"), rows)

    def __hash__(self) -> int:
        return hash((*self.equations.items(), *self.parameters.items(), *self.order.items()))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Model, tuple(self._arguments().values())

    def __repr__(self) -> str:
        lines = [
            f"  D^({as_text(self.order[s])}) {s} = {as_text(f)},  {s}(0) = {as_text(self.initial[s])}"
            for s, f in self.equations.items()
        ]
        return "\n".join([f"Model {self.name!r}", *lines])

    def _repr_latex_(self) -> str:
        rows = [
            (f"D^{{{as_latex(self.order[s])}}} {as_latex(sp.Symbol(s))}", f)
            for s, f in self.equations.items()
        ]
        used = sp.Tuple(*self.equations.values()).free_symbols
        rows += [(as_latex(sp.Symbol(k)), v) for k, v in self.definitions.items() if sp.Symbol(k) in used]
        gains_first = [
            (left, sorted(f.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign()))
            for left, f in rows
        ]
        return f"$${aligned(gains_first, last=self.states)}$$"

    # What follows turns the arguments into checked SymPy expressions.

    def _arguments(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return {key: dict(value) if isinstance(value, Mapping) else value for key, value in values.items()}

    def _respelled(self, key: str, table: Any) -> dict[str, Any]:
        """``table`` with its keys spelled as they were declared."""
        _check_table(key, table)
        if key in ("equations", "definitions", "labels"):
            return {names.find(str(name), self._declared) or name: value for name, value in table.items()}
        what, declared = (
            ("state", self.equations) if key in ("initial", "order") else ("parameter", self.parameters)
        )
        with place(key):
            return {names.resolve(what, name, declared): value for name, value in table.items()}

    @cached_property
    def _declared(self) -> frozenset[str]:
        return frozenset([*self.equations, *self.parameters, *self.definitions])

    @cached_property
    def _varying(self) -> frozenset[str]:
        return frozenset([*self.equations, *self.definitions])

    def _check_declarations(self) -> None:
        for key in _TABLES:
            _check_table(key, getattr(self, key))
        for text in (self.name, self.time_unit, *self.labels.values()):
            if not isinstance(text, str):
                raise InputError(f"name, time_unit and labels must be text in quotes, not {quoted(text)}")
        limits.count("the number of equations", len(self.equations), limits.STATES)
        limits.count("the number of names", len(self._declared), limits.NAMES)
        seen: dict[str, str] = {}
        for key in ("equations", "parameters", "definitions"):
            for name in getattr(self, key):
                with place(key):
                    if seen.setdefault(names.check(name), key) != key:
                        raise InputError(
                            f"{name!r} is already declared under {seen[name]}; rename one of them"
                        )

    def _parsed(self) -> dict[str, dict[str, Any]]:
        def each(key: str, table: Mapping[str, Any], declared: Collection[str]) -> dict[str, Any]:
            parsed = {}
            for name, value in table.items():
                with place(f"{key}.{name}"):
                    gap = key == "parameters" and _is_unknown(value)
                    parsed[name] = UNKNOWN if gap else parse(value, declared, self._varying)
            return parsed

        def per_state(what: str, table: Mapping[str, Any]) -> dict[str, Any]:
            if missing := [state for state in self.states if state not in table]:
                raise InputError(f"the {what} of {missing[0]} is missing; give one for each state")
            return {state: table[state] for state in self.states}

        constants = self._declared - set(self.equations)
        assumed = self._respelled("assumed", self.assumed)
        for name in assumed:
            if not _is_unknown(self.parameters[name]):
                raise InputError(f'assumed.{name}: only a parameter whose value is "?" can be assumed')
        initial = per_state("initial value", self._respelled("initial", self.initial))
        with place("labels"):
            labels = {names.resolve("name", name, self._declared): text for name, text in self.labels.items()}
        return {
            "equations": each("equations", self.equations, self._declared),
            "definitions": each("definitions", self.definitions, self._declared),
            "parameters": each("parameters", self.parameters, constants),
            "assumed": each("assumed", assumed, ()),
            "initial": each("initial", initial, constants),
            "order": per_state("order", self._orders_from(self.order, self.parameters)),
            "labels": labels,
        }

    def _order_parameter(self, state: str, wanted: Mapping[str, sp.Expr]) -> str | None:
        """The parameter that should take the state's new order, if any."""
        old = self.order[state]
        if not (old.is_Symbol and wanted[state].is_number):
            return None
        if all(wanted.get(other) == wanted[state] for other in self.states if self.order[other] == old):
            return str(old.name)
        if any(self.expand(expr).has(old) for expr in (*self.right_sides, *self.initial.values())):
            raise InputError(
                f"the order {old} is also used in the equations, so it cannot take unequal values; "
                "give each state's order a name of its own"
            )
        return None

    def _orders_from(self, order: Any, parameters: Collection[str]) -> dict[str, sp.Expr]:
        if isinstance(order, list | tuple | np.ndarray):
            if len(order) != len(self.states):
                raise InputError(f"order: give one order, or one for each of {', '.join(self.states)}")
            order = dict(zip(self.states, order, strict=True))
        table = (
            self._respelled("order", order)
            if isinstance(order, Mapping)
            else dict.fromkeys(self.states, order)
        )
        with place("order"):
            return {state: parse(value, parameters) for state, value in table.items()}

    @cached_property
    def _formulas(self) -> dict[sp.Symbol, sp.Expr]:
        given = {sp.Symbol(k): v for k, v in self.definitions.items()}
        given |= {
            sp.Symbol(k): v for k, v in self.parameters.items() if not _is_unknown(v) and v.free_symbols
        }
        graph = {symbol: sorted(v.free_symbols & given.keys(), key=str) for symbol, v in given.items()}
        formulas: dict[sp.Symbol, sp.Expr] = {}
        try:
            for symbol in TopologicalSorter(graph).static_order():
                with place(symbol.name):
                    formulas[symbol] = substitute(given[symbol], formulas)
        except CycleError as error:
            loop = " -> ".join(map(str, error.args[1]))
            raise InputError(f"circular definition: {loop}; give one of these a value") from None
        return formulas

    @cached_property
    def _values(self) -> dict[sp.Symbol, sp.Expr]:
        table = {**self.parameters, **self.assumed}
        return {sp.Symbol(k): v for k, v in table.items() if not _is_unknown(v) and not v.free_symbols}

    def _check_start(self) -> None:
        """Everything that should be constant is, and every right side has a value at t = 0."""
        moving = {t, *map(sp.Symbol, self.states)}
        constant: dict[tuple[str, str], sp.Expr] = {}
        self.expand(t)  # finds circular definitions before any one entry is blamed
        for key in ("parameters", "initial", "order"):
            for name, expr in getattr(self, key).items():
                if not _is_unknown(expr):
                    with place(f"{key}.{name}"):
                        value = constant[key, name] = expr if expr.is_Number else self.evaluate(expr)
                        if value.free_symbols & moving:
                            raise InputError("it must be constant; put what varies under definitions")
        start = {sp.Symbol(state): constant["initial", state] for state in self.states}
        for state, right in zip(self.states, self.right_sides, strict=True):
            order = constant["order", state]
            if order.is_number and not 0 < order <= 1:
                raise InputError(f"the order of {state} is {float(order):g}, but an order must lie in (0, 1]")
            with place(f"equations.{state}, at the initial values"):
                substitute(right, self._values | start)


def check_model(model: object) -> None:
    """Refuse anything else where a model is expected, such as the name of its file."""
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {quoted(model)}; fraclib.load reads one from a file")


def _is_unknown(value: object) -> bool:
    return isinstance(value, str) and value.strip() == UNKNOWN


def _check_table(key: str, table: object) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"{key} must be a table of names and values, not {quoted(table)}")


def _as_typed(value: sp.Expr) -> str:
    """A decimal where the value is a short one, else the exact form."""
    decimal = f"{float(value):.12g}" if value.is_Rational else ""
    return decimal if decimal and sp.Rational(decimal) == value else as_text(value)
