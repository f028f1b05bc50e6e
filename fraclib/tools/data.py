"""Reading a table of numbers from CSV or xlsx, as people really save it."""

import csv
import datetime as dt
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fraclib.base import files, limits
from fraclib.base.errors import InputError, quoted, unknown
from fraclib.language import names
from fraclib.language.tokens import NUMBER

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "-", "–", "—"}
_TIME_NAMES = ("t", "time", "day", "days", "week", "weeks", "date")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+(?:%s\d*)?"
Row = tuple[int, list[str]]
"""A line number and its cells."""


@dataclass(frozen=True)
class Sheet:
    """Named columns of text. ``delimiter`` is empty if the numbers were not typed as text."""

    header: list[str]
    rows: list[Row]
    delimiter: str = ""

    def find(self, name: str) -> str | None:
        """The column that ``name`` means, whatever its letter case and spacing."""
        matches = [c for c in self.header if c == name] or [c for c in self.header if _key(c) == _key(name)]
        if len(matches) > 1:
            raise InputError(f"more than one column is called {name!r}; rename one")
        return matches[0] if matches else None

    def column(self, name: str) -> str:
        """Like :meth:`find`, but a missing column is an error."""
        if (found := self.find(name)) is None:
            raise unknown("column", name, filter(None, self.header))
        return found

    def time_column(self) -> str:
        """A column with a usual name for time, such as "Time (days)"; or else the first with a name."""
        bare = {_key(re.sub(r"[(\[].*", "", column)): column for column in reversed(self.header) if column}
        usual = (
            ("date", *_TIME_NAMES) if "month" in bare else _TIME_NAMES
        )  # beside a month, a day is no count
        return next((bare[name] for name in usual if name in bare), next(filter(None, self.header)))

    def cells(self, column: str) -> list[tuple[int, str | None]]:
        """A column's cells with their line numbers. An empty cell is None."""
        i = self.header.index(column)
        return [(line, None if row[i].casefold() in _EMPTY else row[i]) for line, row in self.rows]

    def digits(self, column: str) -> list[str | None]:
        """A column of numbers as plain decimals, with the digits that were written."""
        return [
            None if cell is None else self._decimal(cell, line, column) for line, cell in self.cells(column)
        ]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that some cell can only be using as a decimal mark."""
        cells = (_bare(cell) for _, row in self.rows for cell in row)
        matches = (re.fullmatch(r"[-+]?(\d*)([.,])(\d+)", cell) for cell in cells)
        return {m[2] for m in matches if m and not (len(m[3]) == 3 and re.fullmatch(r"[1-9]\d{0,2}", m[1]))}

    def _decimal(self, cell: str, line: int, column: str) -> str:
        text = _bare(cell)
        place = f"line {line}, column {column!r}"
        if (decimal := self._decimal_mark(text)) is None:
            raise InputError(
                f"{place}: {cell!r} is ambiguous, as the mark may be for decimals or for thousands; "
                "remove thousands separators, or write one more decimal place"
            )
        thousands = "," if decimal == "." else "."
        if re.fullmatch(_GROUPED % (re.escape(thousands), re.escape(decimal)), text):
            text = text.replace(thousands, "")
        text = text.replace(decimal, ".")
        if not re.fullmatch(f"[-+]?{NUMBER}", text) or abs(float(text)) > limits.MAGNITUDE:
            raise InputError(f"{place}: {quoted(cell)} is not a number; correct it, or leave the cell empty")
        return text

    def _decimal_mark(self, text: str) -> str | None:
        """The decimal mark that ``text`` is written with, or None if the sheet leaves that open."""
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):  # 1,234 or 1.234: other cells may tell
            if len(self.decimal_marks) == 1:
                return next(iter(self.decimal_marks))
            return "." if "." in text and self.delimiter != ";" and not self.decimal_marks else None
        marks = re.findall("[.,]", text)
        if marks and marks.count(marks[-1]) > 1:  # a repeated mark groups thousands
            return "," if marks[-1] == "." else "."
        return marks[-1] if marks else "."


def read_sheet(path: Path) -> Sheet:
    """The table in a CSV or xlsx file. Titles above the header and empty rows are passed over."""
    raw = files.read_bytes(path, limits.DATA_BYTES)
    if raw.startswith(b"PK\x03\x04"):
        return sheet_from(_workbook_rows(raw))
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old Excel file; save it as xlsx or CSV")
    text = files.decode(raw)
    declared = re.match(r'"?sep=(.)"?\n', text)
    readings = [(d, _csv_rows(text, d)) for d in (declared[1] if declared else "\t;,|")]
    delimiter, rows = max(readings, key=lambda reading: _regularity(reading[1]))
    if not _regularity(rows):
        delimiter, rows = " ", [(n, line.split()) for n, line in enumerate(text.splitlines(), 1)]
    return sheet_from([row for row in rows if not "".join(row[1][:1]).startswith("#")], delimiter)


def sheet_from(rows: Iterable[tuple[int, Sequence[object]]], delimiter: str = "") -> Sheet:
    """A sheet from numbered rows. The header is the last row of words before the first row of numbers."""
    texts = [(line, cells) for line, row in rows if not _is_filler(cells := [_text(cell) for cell in row])]
    first = next((i for i, (_, cells) in enumerate(texts) if i and _is_data(cells, texts[i - 1][1])), None)
    if first is None or _is_data(texts[first - 1][1], []):
        raise InputError("no table was found; it needs a header row, and then rows with a time and a value")
    header = texts[first - 1][1]
    used = [
        i
        for i in range(len(header))
        if header[i] or any(cells[i : i + 1] > [""] for _, cells in texts[first:])
    ]
    body = []
    for line, cells in texts[first:]:
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line} has more cells than the header; is a decimal comma also the delimiter?"
            )
        body.append((line, [cells[i] if i < len(cells) else "" for i in used]))
    return Sheet([header[i] for i in used], body, delimiter)


def _is_filler(cells: list[str]) -> bool:
    """Whether a row is empty, a rule, or only units in brackets."""
    return all(cell.casefold() in _EMPTY or re.fullmatch(r"-+|=+|[(\[]\D*[)\]]", cell) for cell in cells)


def _is_data(cells: list[str], above: list[str]) -> bool:
    """Whether a row is mostly numbers or dates. After a header, a time with no value counts too."""
    numeric = sum(bool(re.match(r"[-+]?[.,]?\d[\d.,:/T+eE-]*$", _bare(cell))) for cell in cells)
    filled = sum(map(bool, cells))
    return (numeric >= 2 and (bool(above) or numeric == filled)) or (
        numeric == 1 and sum(map(bool, above)) >= max(2, filled)
    )


def _bare(cell: str) -> str:
    """A number without the spaces or apostrophes that group its digits."""
    return re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", cell).replace("−", "-").lstrip("'")


def _csv_rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for a quote that is not closed") from None


def _regularity(rows: list[Row]) -> int:
    """How many rows share the commonest width above one column."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return max(widths.values(), default=0)


def _workbook_rows(raw: bytes) -> list[tuple[int, Sequence[object]]]:
    import openpyxl  # slow to import, and seldom needed

    try:
        if (
            sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            > 5 * limits.DATA_BYTES
        ):
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {5 * limits.DATA_BYTES:,} bytes"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = [
                list(enumerate(sheet.iter_rows(values_only=True, max_col=500), 1))
                for sheet in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None
    numeric = (rows for rows in sheets if sum(isinstance(c, int | float) for _, row in rows for c in row) > 1)
    return next(numeric, sheets[0] if sheets else [])


def _text(cell: object) -> str:
    if isinstance(cell, dt.date):
        return cell.isoformat()
    text = "" if cell is None else unicodedata.normalize("NFKC", str(cell))
    return text.replace("\u200b", "").replace("\ufeff", "").strip()


def _key(name: str) -> str:
    return re.sub(r"[\s-]", "", names.spelling(name)).casefold()
