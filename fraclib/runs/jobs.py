"""One run of a notebook: checking its parameters beforehand, and executing it."""

import ast
import hashlib
import json
import logging
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fraclib import papers
from fraclib.base import files, limits
from fraclib.base.errors import InputError, optional, place, quoted, unknown
from fraclib.base.version import __version__
from fraclib.language import names
from fraclib.series.differential import single_order
from fraclib.tools.auditing.paper import Paper

_NOTEBOOK_BYTES = 100_000_000


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that it can be sent to a machine that shares no disk.

    Attributes:
        notebook: The notebook as JSON, without outputs.
        inputs: The user's paper and the files that its claims name, by relative path, the paper first.
    """

    notebook: str
    parameters: Mapping[str, Any]
    inputs: Mapping[str, bytes]

    @property
    def fingerprint(self) -> str:
        """Changes with anything that could change the result."""
        cells = ["".join(cell["source"]) for cell in json.loads(self.notebook)["cells"]]
        inputs = {name: hashlib.sha256(raw).hexdigest() for name, raw in self.inputs.items()}
        return digest([__version__, cells, self.parameters, inputs])


def digest(value: object) -> str:
    """A hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Template:
    """A notebook with a ``parameters`` cell. Its model is its ``paper`` parameter, or is in its metadata."""

    def __init__(self, path: Path) -> None:
        with place(path.name):
            try:
                document = json.loads(files.decode(files.read_bytes(path, _NOTEBOOK_BYTES)))
                code = [cell for cell in document["cells"] if cell["cell_type"] == "code"]
                for cell in code:
                    cell.update(outputs=[], execution_count=None)
                tagged = [
                    "".join(cell["source"])
                    for cell in code
                    if "parameters" in cell["metadata"].get("tags", [])
                ]
                self._bundled = document["metadata"].get("fraclib", {}).get("paper")
                self.defaults = _assignments(tagged[0]) if tagged else {}
            except (
                json.JSONDecodeError,
                KeyError,
                TypeError,
                AttributeError,
                SyntaxError,
                RecursionError,
            ) as error:
                raise InputError(f"this is not a notebook with a Python parameters cell ({error})") from None
        self._notebook = json.dumps(document)

    def job(self, given: Mapping[str, Any]) -> Job:
        """The job for these parameters. A parameter of the model goes into ``overrides``."""
        source = given.get("paper", self.defaults.get("paper")) or self._bundled
        paper = papers.read(str(source)) if source and ("paper" in self.defaults or self._bundled) else None
        rates = paper.model.parameters if paper and "overrides" in self.defaults else {}
        parameters = {name: value for name, value in given.items() if name in self.defaults}
        for name in [name for name in given if name not in self.defaults]:
            if not (rate := names.find(name, rates)):
                raise unknown("parameter", name, [*self.defaults, *rates])
            if not isinstance(overrides := parameters.get("overrides", self.defaults["overrides"]), dict):
                raise InputError(f"overrides must be a table of names and values, not {quoted(overrides)}")
            parameters["overrides"] = {**overrides, rate: given[name]}
        _check(self.defaults | parameters, self.defaults, paper)
        return Job(self._notebook, parameters, _inputs(paper) if paper and "paper" in given else {})


def read_value(text: str) -> Any:
    """A value from the command line: a number, a Python or JSON literal, or else text."""
    for reader in (ast.literal_eval, json.loads):
        try:
            return json.loads(json.dumps(reader(text.strip()), allow_nan=False))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return text


def execute(job: Job, elsewhere: bool = False) -> tuple[str, str]:
    """Run a job. The result is the notebook as far as it got, and the error if there was one.

    With ``elsewhere``, it runs in an empty folder that holds only the job's inputs.
    """
    papermill = optional("papermill", "book")
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as name:
        source, result, folder = Path(name, "in.ipynb"), Path(name, "out.ipynb"), Path(name, "inputs")
        source.write_text(job.notebook, "utf-8")
        folder.mkdir()
        parameters = dict(job.parameters)
        if elsewhere and job.inputs:
            for relative, raw in job.inputs.items():
                files.write_whole(folder / relative, raw)
            parameters["paper"] = next(iter(job.inputs))
        error = ""
        try:
            papermill.execute_notebook(
                source,
                result,
                parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                resources={"metadata": {"path": str(folder if elsewhere else Path.cwd())}},
                extra_arguments=["--HistoryManager.enabled=False", "--log-level=ERROR"],
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except Exception as failure:  # a dead kernel, or one that never started
            error = f"{type(failure).__name__}: {failure}"
        document = json.loads(result.read_text("utf-8") if result.exists() else job.notebook)
    metadata = document["metadata"]
    for key in ("input_path", "output_path"):
        metadata.get("papermill", {}).pop(key, None)
    if not error:
        metadata.setdefault("fraclib", {})["run"] = {
            "format": 1,
            "fingerprint": job.fingerprint,
            "parameters": job.parameters,
        }
    else:
        metadata.get("fraclib", {}).pop("run", None)
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n", error


def _assignments(source: str) -> dict[str, Any]:
    """The names that a cell assigns, with their values where those are literals."""
    values = {}
    for node in ast.parse(
        "\n".join(line for line in source.splitlines() if not line.startswith(("%", "!")))
    ).body:
        targets = (
            node.targets
            if isinstance(node, ast.Assign)
            else [node.target]
            if isinstance(node, ast.AnnAssign)
            else []
        )
        for target in targets:
            if isinstance(target, ast.Name):
                try:
                    values[target.id] = ast.literal_eval(node.value)  # type: ignore[attr-defined]
                except ValueError:
                    values[target.id] = None
    return values


def _check(values: Mapping[str, Any], defaults: Mapping[str, Any], paper: Paper | None) -> None:
    """Refuse now what the notebook would fail on later."""
    if paper is None:
        return
    for name in ("t_end", "terms", "steps", "order"):
        if name in values and values[name] is None and defaults[name] is not None:
            raise InputError(f"{name} needs a value")
    if values.get("t_end") is not None:
        limits.positive("t_end", values["t_end"])
    for name, most in (("terms", limits.TERMS), ("steps", limits.STEPS)):
        if values.get(name) is not None:
            limits.count(name, values[name], most)
    model = paper.model.replace(order=values.get("order")).replace(parameters=values.get("overrides", {}))
    if paper.method.name in ("gdtm", "pade", "multistep"):
        single_order(model)


def _inputs(paper: Paper) -> dict[str, bytes]:
    folder = paper.path.resolve().parent
    paths = [path.resolve() for path in paper.files]
    with place(paper.path.name):
        return {
            path.relative_to(folder).as_posix(): files.read_bytes(path, limits.DATA_BYTES) for path in paths
        }
