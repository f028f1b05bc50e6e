"""The result of an audit, as a table, text, Markdown and JSON."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from fraclib.base.errors import unknown
from fraclib.language.printing import as_text
from fraclib.language.tables import Markup, Table, cell_html, cell_markdown, cell_text
from fraclib.tools.auditing.findings import Comparison, Finding, Verdict
from fraclib.tools.auditing.paper import Paper

_COLOURS = {Verdict.CONFIRMED: "#00694d", Verdict.DIFFERS: "#a83c00", Verdict.UNDETERMINED: "#595959"}
_UNFOLDED = 3
_LONGEST = 260
Line = Sequence[Any]
"""Pieces of text and SymPy expressions that make one sentence."""


@dataclass(frozen=True, repr=False)
class Audit:
    """The findings on a paper's claims. ``audit["R1"]`` is the finding with that id."""

    paper: Paper
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...] = ()

    @property
    def tally(self) -> dict[str, int]:
        """How many claims got each verdict."""
        counts = Counter(finding.verdict for finding in self.findings)
        return {verdict.value: counts[verdict] for verdict in Verdict}

    @property
    def summary(self) -> str:
        """The tally in words."""
        confirmed, differs, open_ = self.tally.values()
        total = f"{len(self.findings)} claim{'s' * (len(self.findings) != 1)}"
        return f"{total}: {confirmed} confirmed, {differs} differ{'s' * (differs == 1)}, {open_} undetermined"

    def __getitem__(self, claim_id: str) -> Finding:
        by_id = {finding.claim.id: finding for finding in self.findings}
        if claim_id not in by_id:
            raise unknown("claim", claim_id, by_id)
        return by_id[claim_id]

    def select(self, *prefixes: str) -> "Audit":
        """The findings whose ids start with any of ``prefixes``."""
        for prefix in prefixes:
            if not any(finding.claim.id.startswith(prefix) for finding in self.findings):
                raise unknown("claim", prefix, (finding.claim.id for finding in self.findings))
        return replace(
            self, findings=tuple(f for f in self.findings if f.claim.id.startswith(prefixes)), warnings=()
        )

    def table(self) -> Table:
        """One row for each claim."""
        rows = [
            (heading(finding), _badge(finding.verdict), explanation(finding)) for finding in self.findings
        ]
        return Table(("claim", "verdict", "comparison"), rows)

    def to_markdown(self) -> str:
        """The report as a Markdown document."""
        blocks = [f"# Audit: {cell_markdown(self.paper.model.name)}", cell_markdown(self.paper.citation)]
        blocks += [f"**{self.summary}.**", *(f"> **Warning.** {cell_markdown(w)}" for w in self.warnings)]
        return "\n\n".join(block for block in [*blocks, self.table().to_markdown()] if block)

    def to_json(self) -> str:
        """The report as JSON."""
        document = {
            "format": 1,
            "name": self.paper.model.name,
            "tally": self.tally,
            "warnings": self.warnings,
        }
        return json.dumps(
            document | {"claims": [_record(f) for f in self.findings]}, indent=2, default=cell_text
        )

    def __repr__(self) -> str:
        lines = [f"{cell_text(self.paper.model.name)}: {self.summary}"]
        for finding in self.findings:
            lines.append(f"{finding.verdict:13}{cell_text(heading(finding))}")
            lines += [f"{'':15}{_join(line).text}" for line in _lines(finding)]
        return "\n".join([*lines, *(f"Warning: {cell_text(warning)}" for warning in self.warnings)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary)  # a notebook has the table below, and need not store the text too

    def _repr_html_(self) -> str:
        warnings = "".join(
            f"<p><strong>Warning.</strong> {cell_html(warning)}</p>" for warning in self.warnings
        )
        # What differs is always in view. A long run of either other verdict is folded under its count.
        folded = [
            verdict
            for verdict, count in self.tally.items()
            if count > _UNFOLDED + 1 and verdict != Verdict.DIFFERS
        ]
        blocks = [self._rows([f for f in self.findings if f.verdict not in folded])]
        for verdict in folded:
            group = [finding for finding in self.findings if finding.verdict == verdict]
            places = "; ".join(dict.fromkeys(finding.claim.where or finding.claim.id for finding in group))
            summary = f"{_badge(Verdict(verdict)).html} {len(group)} claims: {cell_html(places)}"
            blocks.append(f"<details><summary>{summary}</summary>{self._rows(group)}</details>")
        return f'<div class="fraclib-audit">{"".join(blocks)}{warnings}</div>'

    def _rows(self, findings: list[Finding]) -> str:
        return replace(self, findings=tuple(findings)).table()._repr_html_() if findings else ""


def anchor(finding: Finding) -> str:
    """The HTML id of a finding's row."""
    return "claim-" + re.sub(r"[^A-Za-z0-9.-]", "-", finding.claim.id)


def explanation(finding: Finding) -> Markup:
    """What was printed and what was computed. In HTML, a long list is folded."""
    lines = [_join(line) for line in _lines(finding)]
    blocks = [f"<div>{line.html}</div>" for line in lines]
    if len(blocks) > _UNFOLDED + 2:
        blocks[_UNFOLDED:] = [
            f"<details><summary>{len(blocks) - _UNFOLDED} more</summary>",
            *blocks[_UNFOLDED:],
            "</details>",
        ]
    return Markup(" ".join(line.text for line in lines), "".join(blocks))


def _lines(finding: Finding) -> Iterator[Line]:
    items = finding.comparisons
    agreeing = [item for item in items if item.verdict == Verdict.CONFIRMED]
    if finding.verdict == Verdict.UNDETERMINED:
        yield [f"Open: {finding.gap}."]
    if typed := _as_typed(finding):
        yield ["Printed: ", typed]
        if len(items) == 1 and agreeing and isinstance(agreeing[0].computed, sp.Expr):
            items = []
    if len(items) > 1:
        what = "values" if isinstance(items[0].place, str) else "powers of t"
        yield [f"{len(agreeing)} of {len(items)} {what} agree."]
    wrong = [item for item in items if item not in agreeing]
    verb = "Stated" if finding.claim.kind in ("statement", "trend") else "Printed"
    if shared := len(wrong) > 1 and all(item.slip and item.slip == wrong[0].slip for item in wrong):
        yield ["Every difference is reproduced by ", *wrong[0].slip, "."]
    for item in items if len(items) == 1 else wrong:
        if line := _describe(replace(item, slip=()) if shared else item, verb, bool(typed)):
            yield line
    if finding.claim.note:
        yield [finding.claim.note]


def _as_typed(finding: Finding) -> Markup | None:
    """A printed formula in its own arrangement, unless it is long."""
    text = finding.claim.printed
    if finding.formula is not None and isinstance(text, str) and len(text) <= _LONGEST:
        return Markup(" ".join(text.split()), cell_html(finding.formula))
    return None


def _describe(item: Comparison, verb: str, quoted_above: bool) -> Line:
    where = ["At ", item.place, ": "] if item.place not in ("", 1) else []
    printed = [] if item.printed in ("", "?", None) else ["printed " if where else f"{verb}: ", item.printed]
    if item.computed is None:
        return [*printed, "."] if printed else []
    size = ["; ", item.size] if item.size else []
    slip = [" Reproduced by ", *item.slip, "."] if item.slip else []
    if not printed or (quoted_above and not where):
        return ["Computed: ", item.computed, *size, ".", *slip]
    return [*where, *printed, "; computed " if where else ". Computed: ", item.computed, *size, ".", *slip]


def _join(line: Line) -> Markup:
    return Markup("".join(map(cell_text, line)), "".join(map(cell_html, line)))


def heading(finding: Finding, link: str = "") -> Markup:
    """A claim's id and place. The id is the target of links, or is itself the HTML ``link``."""
    claim = finding.claim
    about = ": ".join(text for text in (claim.where, claim.what) if text)
    name = link or f'<strong id="{anchor(finding)}">{cell_html(claim.id)}</strong>'
    markup = f"{name}<br>{cell_html(about)}"
    return Markup(f"{claim.id} ({about})" if about else claim.id, markup)


def _badge(verdict: Verdict) -> Markup:
    style = f"background:{_COLOURS[verdict]};color:#fff;padding:1px 5px;border-radius:3px;white-space:nowrap"
    return Markup(verdict.value, f'<span style="{style}">{verdict}</span>')


def _record(finding: Finding) -> dict[str, Any]:
    claim, computed = finding.claim, finding.computed
    return {
        "id": claim.id,
        "where": claim.where,
        "kind": claim.kind,
        "verdict": finding.verdict,
        "printed": [item.printed for item in finding.comparisons] if claim.file else claim.printed,
        "computed": as_text(computed) if isinstance(computed, sp.Expr) else computed,
        "detail": explanation(finding).text,
        "gap": finding.gap or None,
        "differences": [
            {
                "at": d.place,
                "printed": d.printed,
                "computed": d.computed,
                "size": d.size,
                "slip": _join(d.slip).text or None,
            }
            for d in finding.differences
        ],
    }
