"""The values that a manuscript gives to names, in its equations and its tables."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from fraclib.base.errors import InputError
from fraclib.language import names
from fraclib.language.parser import parse
from fraclib.tools.importing.source import SCALES
from fraclib.tools.importing.systems import converted

_BOUND = re.compile(r"\\[gl]eq?(?:slant)?(?![A-Za-z])|[<>≥≤]|\\in(?![A-Za-z])")
_AFTER_A_NUMBER = re.compile(
    r"(?<=[\d}])\s*(?:\\(?:cite\w*|text|mathrm|mbox)\b.*|\s[A-Za-z]{3}.*|\s\[\d[\d, ]*\]$)"
)
_MILLIONS = re.compile(r"(?<![\d.,])\d{1,3}(?:,\d{3}){2,}\b")
"""Only two commas are sure to mark thousands: 1,234 may be a decimal."""
_SCALE = re.compile(rf"{SCALES}|\b(?:to|or)\b")
_WORD = re.compile(r"(?<![\\A-Za-z{])[A-Za-z][a-z]{3}|\\text")
_KEY = re.compile(r"\w+(?:\((?:t|0)\))?")


class Values:
    """For each name, or name(0), the different right sides that it is given, in plain notation."""

    def __init__(self, statements: Iterable[str], rows: Iterable[list[str]]) -> None:
        self._given: dict[str, dict[object, str]] = defaultdict(dict)
        entries = list(_entries(rows))
        self._tabled = {(names.spelling(left), parse(right)) for left, right in entries}
        for left, right in [*entries, *_assignments(statements)]:
            meaning = parse(right) if _is_number(right) else right.replace("(t)", "")
            self._given[names.spelling(left)].setdefault(meaning, right)

    def numbers(self, name: str) -> list[str]:
        """The values that are numbers."""
        return [text for text in self._given[names.spelling(name)].values() if _is_number(text)]

    def in_a_table(self, name: str) -> list[str]:
        """The numbers that a table gives."""
        return [text for text in self.numbers(name) if (names.spelling(name), parse(text)) in self._tabled]

    def formulas(self, name: str) -> list[str]:
        """The others."""
        return [text for text in self._given[names.spelling(name)].values() if not _is_number(text)]


def _assignments(statements: Iterable[str]) -> Iterator[tuple[str, str]]:
    """In a = b = c, both a and b are given what follows them."""
    for statement in statements:
        sides = [_plain(side) for side in _BOUND.split(statement)[0].split("=")] if "=" in statement else []
        for k, left in enumerate(sides):
            if left and _KEY.fullmatch(left):
                yield from ((left.removesuffix("(t)"), right) for right in sides[k + 1 :] if right)


def _entries(rows: Iterable[list[str]]) -> Iterator[tuple[str, str]]:
    """A number in a row belongs to the nearest name on its left."""
    for row in rows:
        name = None
        for text in map(_plain, row):
            if text and _is_number(text) and name:
                yield name, text
            elif text and not _is_number(text) and _KEY.fullmatch(text):
                name = text


def _plain(latex: str) -> str | None:
    """A side of an equation or a cell, without any unit or citation after a number. None for words."""
    latex = re.sub(r"(?<=\d)\{,\}(?=\d{3}\b)", "", latex.strip())
    latex = re.sub(_MILLIONS, lambda match: match[0].replace(",", ""), latex)
    with suppress(InputError):
        if not _SCALE.search(latex) and _is_number(number := converted(_AFTER_A_NUMBER.sub("", latex))):
            return number
    with suppress(InputError):
        return None if _WORD.search(latex) else converted(latex)
    return None


def _is_number(text: str) -> bool:
    """A sum is none, since 0.1-0.3 is a range."""
    with suppress(InputError):
        return bool(re.fullmatch(r"-?(?:[\d.*/^()]|(?<=[e(])[-+]|(?<=\d)e)+", text) and parse(text).is_number)
    return False
