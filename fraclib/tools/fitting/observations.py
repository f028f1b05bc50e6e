"""From the columns of a data file to times and observed values."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fraclib.base.errors import InputError, place, quoted
from fraclib.model import Array, Model
from fraclib.tools.data import Sheet

_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_DAYS = [
    *(f"%{a}{s}%{b}{s}%{y}" for a, b in ("dm", "md") for s in "/.-" for y in "Yy"),
    *(
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%d %b %Y",
        "%d %B %Y",
        "%d-%b-%Y",
        "%d-%b-%y",
        "%b %d, %Y",
        "%B %d, %Y",
        "%b %d %Y",
    ),
]
_DAYS_PER = {"": 1, "day": 1, "week": 7, "hour": 1 / 24, "year": 365.25}


@dataclass(frozen=True)
class Observed:
    """One column of data, without its empty cells, and the quantity in the model that it measures."""

    column: str
    time_column: str
    expression: sp.Expr
    t: Array
    values: Array


def observations(
    sheet: Sheet, model: Model, observe: Mapping[str, str] | None, time: str | None, start: str | None
) -> tuple[list[Observed], list[str]]:
    """The observed columns, and notes on how the times were read."""
    clock = sheet.column(time) if time else sheet.time_column()
    times, notes = _times(sheet, clock, model.time_unit, start)
    if not observe:
        observe = {
            state: column for state in model.states if (column := sheet.find(state)) and column != clock
        }
    if not observe:
        raise InputError(
            f"no column is named after a state ({', '.join(model.states)}); "
            f"say what is measured, as in --observe {model.states[-1]}={sheet.header[-1]}"
        )
    found = []
    for text, name in observe.items():
        with place("observe"):
            expression, column = model.parse(text), sheet.column(name)
        values = _floats(sheet.digits(column))
        present = ~np.isnan(values)
        if not present.any():
            raise InputError(f"the column {column!r} has no values")
        if (bad := present & ~(times >= 0)).any():
            raise InputError(f"line {sheet.rows[bad.argmax()][0]}: the time is missing, or before t = 0")
        found.append(Observed(column, clock, expression, times[present], values[present]))
    return found, notes


def _floats(digits: list[str | None]) -> Array:
    return np.array([np.nan if text is None else float(text) for text in digits])


def _times(sheet: Sheet, column: str, unit: str, start: str | None) -> tuple[Array, list[str]]:
    cells = sheet.cells(column)
    texts = [cell for _, cell in cells if cell is not None]
    if not texts or not re.search(r"\d[-/. ]\w+[-/. ]\d|[A-Za-z]{3}.*\d\d", texts[0]):
        if start is not None:
            raise InputError(f"start is for a column of dates, and {column!r} holds numbers")
        times = _floats(sheet.digits(column))
        if (
            np.nanmin(times, initial=np.inf)
            > 20 * (np.nanmax(times, initial=0) - np.nanmin(times, initial=np.inf))
            > 0
        ):
            raise InputError(
                f"the times in {column!r} start at {np.nanmin(times):g}, far from the model's t = 0; "
                "if they are years or serial dates, count from the start or write dates as 2020-03-01"
            )
        return times, []
    with place(f"column {column!r}"):
        dates = _dates(texts)
    with place("start"):
        origin = min(dates) if start is None else _dates([start])[0]
    if (days := _DAYS_PER.get(unit.removesuffix("s"))) is None:
        raise InputError(
            f"dates cannot be turned into the model's time unit {unit!r}; use a column of numbers"
        )
    elapsed = iter((date - origin) / dt.timedelta(days=days) for date in dates)
    times = np.array([np.nan if cell is None else next(elapsed) for _, cell in cells])
    note = (
        f"Time is counted in {unit.removesuffix('s') or 'day'}s from the first date, "
        f"{origin:%Y-%m-%d}; --start sets another t = 0."
    )
    return times, [note] * (start is None)


def _dates(texts: list[str]) -> list[dt.datetime]:
    """The dates under the one format that fits them all."""
    with suppress(ValueError):
        return [dt.datetime.fromisoformat(text).replace(tzinfo=None) for text in texts]
    readings: set[tuple[dt.datetime, ...]] = set()
    furthest = 0
    for form in (day + clock for day in _DAYS for clock in _CLOCKS):
        dates = []
        with suppress(ValueError):
            for text in texts:
                dates.append(dt.datetime.strptime(text, form))
            readings.add(tuple(dates))
        furthest = max(furthest, len(dates))
    if len(readings) > 1:
        raise InputError(
            f"dates such as {texts[0]!r} are ambiguous, "
            "being day first or month first; write them as 2020-03-01"
        )
    if not readings:
        bad = next(
            (text for text in texts[furthest:] if not re.fullmatch(r"\d{4}-\d\d-\d\d", text)), texts[furthest]
        )
        raise InputError(f"{quoted(bad)} is not a date in the form of the others; write dates as 2020-03-01")
    return list(readings.pop())
