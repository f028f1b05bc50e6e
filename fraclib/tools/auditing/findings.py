"""What checking one claim found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from fraclib.tools.auditing.claims import Claim


class Verdict(StrEnum):
    """The three verdicts. Each equals its name as a string."""

    CONFIRMED = "confirmed"
    DIFFERS = "differs"
    UNDETERMINED = "undetermined"


@dataclass(frozen=True)
class Comparison:
    """One printed item beside the computed one: a coefficient, a table cell or a statement.

    Attributes:
        place: Where in the claim it lies, such as a power of t. Empty if it is the whole claim.
        size: How large the difference is, in words.
        slip: A simple slip that turns the computed value into the printed one, if one does.
        gap: What the text lacks, if that leaves the item undetermined.
    """

    verdict: Verdict
    printed: Any
    computed: Any
    place: Any = ""
    size: str = ""
    slip: Sequence[Any] = ()
    gap: str = ""


@dataclass(frozen=True)
class Finding:
    """A claim, what was computed in its place, and the comparison item by item.

    For a claim that is a formula, ``formula`` is the printed one and ``computed`` the right one, in SymPy.
    """

    claim: Claim
    computed: Any
    comparisons: Sequence[Comparison]
    formula: Any = None

    @property
    def verdict(self) -> Verdict:
        """One item that differs decides the claim, unless the claim says that its text is incomplete."""
        if self.claim.missing:
            return Verdict.UNDETERMINED
        if self.differences:
            return Verdict.DIFFERS
        return Verdict.UNDETERMINED if self.gap else Verdict.CONFIRMED

    @property
    def differences(self) -> list[Comparison]:
        """The items that differ."""
        return [item for item in self.comparisons if item.verdict == Verdict.DIFFERS]

    @property
    def gap(self) -> str:
        """What the text lacks, if anything."""
        gaps = [self.claim.missing, *(item.gap for item in self.comparisons)]
        return "; ".join(dict.fromkeys(gap for gap in gaps if gap))


def judged(claim: Claim, holds: bool, computed: Any) -> Finding:
    """The finding on a claim that is a single item."""
    verdict = Verdict.CONFIRMED if holds else Verdict.DIFFERS
    return Finding(claim, computed, [Comparison(verdict, claim.printed, computed)])


def undetermined(claim: Claim, gap: str, computed: Any = None) -> Finding:
    """The finding on a claim that cannot be decided."""
    return Finding(claim, computed, [Comparison(Verdict.UNDETERMINED, claim.printed, computed, gap=gap)])


def never_given(parameters: Sequence[object]) -> str:
    """The gap that parameters with no value leave."""
    return f"it depends on {', '.join(sorted(map(str, parameters)))}, for which the text gives no value"


def size_of(printed: float, computed: float) -> str:
    """The size of a difference, in words."""
    difference = f"off by {float(f'{printed - computed:.3g}'):+g}"
    share = 100 * abs((printed - computed) / computed) if computed and printed else math.inf
    return f"{difference} ({share:.3g}%)" if share < 999 else difference
