"""Executing a notebook with papermill, in a kernel of this interpreter that can be stopped at any time."""

import asyncio
import json
import logging
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fraclib.base.errors import optional
from fraclib.runs import launcher


def run_cells(
    notebook: str, parameters: Mapping[str, Any], folder: Path, scratch: Path, stop: Callable[[], str]
) -> tuple[dict[str, Any], str]:
    """The notebook as far as it ran in ``folder``, and the error if it did not reach its end.

    ``stop`` is asked several times a second, and ends the run by giving a reason.
    """
    papermill = optional("papermill", "book")
    import nbformat
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    command = [sys.executable, launcher.__file__, str(scratch), "-f", "{connection_file}"]
    over, reason, error = threading.Event(), "", ""
    documents: list[Any] = []  # the one that papermill fills in, once the kernel has started

    def watch(manager: AsyncKernelManager) -> None:
        nonlocal reason
        while not over.wait(0.1):
            if (reason := reason or stop()) and manager.provisioner:
                with suppress(OSError, AttributeError):  # it has just ended by itself
                    asyncio.run(manager.provisioner.kill())

    class Manager(AsyncKernelManager):
        kernel_spec = KernelSpec(argv=command, language="python")  # never one that the user installed

        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            threading.Thread(target=watch, args=[self], daemon=True).start()

    (scratch / "in.ipynb").write_text(notebook, "utf-8")
    try:
        papermill.execute_notebook(
            scratch / "in.ipynb",
            None,  # the result stays in memory, where a full disk cannot spoil it
            dict(parameters),
            kernel_name="python3",
            kernel_manager_class=Manager,
            language="python",
            progress_bar=False,
            on_notebook_start=lambda notebook: documents.append(notebook),
            resources={"metadata": {"path": str(folder)}},
            extra_arguments=["--HistoryManager.enabled=False", "--log-level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as failure:
        error = f"{failure.ename}: {failure.evalue}"
    except Exception as failure:  # a dead kernel, or one that never started
        error = reason or f"{type(failure).__name__}: {failure}"
    finally:
        over.set()
    if not documents:
        return json.loads(notebook), error
    (document,) = documents
    if not error and document.metadata.papermill.exception:  # papermill takes sys.exit(0) for success
        error = "SystemExit: a cell called sys.exit before the notebook's end"
    for key in ("input_path", "output_path"):
        document.metadata.get("papermill", {}).pop(key, None)
    return json.loads(nbformat.v4.writes(document)), error
