"""One point of a sweep: whether it is done, and what it found."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fraclib.base import files
from fraclib.base.errors import ComputationError
from fraclib.display.notebook import RESULTS
from fraclib.runs.execution import Outcome, failed_path, is_current
from fraclib.runs.jobs import Job


@dataclass
class Point:
    """``results`` is None until it has run to the end. ``notebook`` names the file that shows its run."""

    values: dict[str, Any]
    job: Job
    path: Path
    results: dict[str, Any] | None = None
    error: str = ""
    notebook: str = ""
    reused: bool = False

    def take_up(self) -> None:
        """Take the results of the stored notebook, if it is whole and is a finished run of this very job."""
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            document = json.loads(self.path.read_bytes())
            results, error = _results(document)
            if not error and is_current(document["metadata"]["fraclib"]["run"], self.job):
                self.results, self.notebook, self.reused = results, self.path.name, True

    def store(self, outcome: Outcome) -> None:
        """Take the results of a new run, and write its notebook."""
        results, error = (None, outcome.error) if outcome.error else _results(outcome.document)
        if outcome.document:
            path = failed_path(self.path) if error else self.path
            try:
                files.write_or_rescue(path, outcome.text)
                self.notebook = path.name
            except ComputationError as failure:
                error = f"{error}; {failure}" if error else str(failure)
        if not error:
            with suppress(OSError):
                failed_path(self.path).unlink()
        self.results, self.error = results, error


def _results(document: Any) -> tuple[dict[str, Any] | None, str]:
    """What a notebook recorded, or else why it has no result."""
    cells = [cell for cell in document["cells"] if cell["cell_type"] == "code"]
    code = [(cell, source) for cell in cells if (source := "".join(cell["source"]).strip())]
    if not all(cell["execution_count"] for cell, _ in code):
        return None, "not every cell was run"
    found = [output.get("metadata", {}).get(RESULTS, []) for cell in cells for output in cell["outputs"]]
    results = {name: value for pairs in found for name, value in pairs}
    if isinstance(error := results.get("error"), str) and error not in ("", "nan", "inf", "-inf"):
        return None, error
    if not results and any(re.search(r"(?m)^[^#\n]*\brecord\(", source) for _, source in code):
        return None, "nothing was recorded; record(...) must be displayed, as a cell's last line is"
    return results, ""
