"""Running many jobs, here or on a Dask cluster. Each outcome is handed over as soon as it is there."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from fraclib.base.errors import ComputationError, InputError, optional
from fraclib.base.version import __version__
from fraclib.runs.execution import Outcome, execute
from fraclib.runs.jobs import Job, digest

Receiver = Callable[[int, Outcome], None]
"""Takes the position of a job, and its outcome."""

_ANSWER_SECONDS = 30
_WORKER_SECONDS = 60


def run_here(jobs: Sequence[Job], seconds: float, receive: Receiver, at_once: int = 1) -> None:
    """Run in local kernels. Ctrl-C ends them, and each is still handed over as far as it ran."""
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(at_once)  # each thread only waits for a kernel, which is a process of its own
    pending = {}
    try:
        for i, job in enumerate(jobs):
            pending[pool.submit(execute, job, seconds, cancelled.is_set)] = i
        while pending:
            for future in wait(pending, 0.5, FIRST_COMPLETED).done:  # Windows cannot interrupt a long wait
                receive(pending[future], future.result())
                del pending[future]
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
        for future, i in pending.items():
            if not future.cancelled() and not future.exception():
                receive(i, future.result())


def run_on_cluster(
    jobs: Sequence[Job], seconds: float, receive: Receiver, scheduler: str, tell: Callable[[str], None]
) -> None:
    """Run on the workers of a Dask scheduler. Leaving, for any reason, ends the runs there."""
    distributed = optional("distributed", "dask")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    lost = ComputationError(f"the connection to the scheduler at {scheduler} was lost")
    pending, workers, deadline = {}, set[str](), None
    try:
        library = _library()
        for i, job in enumerate(jobs):
            pending[i] = client.submit(_on_worker, job, seconds, library, pure=False)
        while pending:
            time.sleep(0.2)
            for i, future in list(pending.items()):
                if future.status in ("finished", "error") and (outcome := _outcome(future)):
                    receive(i, outcome)
                    del pending[i]
            if any(future.cancelled() for future in pending.values()):
                raise lost
            try:
                present = set(client.nthreads(callback_timeout=_ANSWER_SECONDS))
            except Exception:  # Dask has several for a closed connection
                raise lost from None
            for worker in workers - present:
                tell(f"the worker at {worker} was lost")
            if workers := present:
                deadline = None
            elif deadline is None:
                tell(f"the scheduler has no worker; waiting {_WORKER_SECONDS} s for one")
                deadline = time.monotonic() + _WORKER_SECONDS
            elif time.monotonic() > deadline:
                raise ComputationError(
                    f"the scheduler at {scheduler} has had no worker for {_WORKER_SECONDS} s"
                )
    finally:
        client.close()


def _outcome(future: Any) -> Outcome | None:
    """None if the result was lost on the way, in which case Dask runs the job again or is itself lost."""
    try:
        return future.result(timeout=_ANSWER_SECONDS)
    except Exception as error:
        if future.status in ("error", "finished") and not isinstance(error, TimeoutError):
            return Outcome(None, f"the worker died, or lacks this fraclib ({type(error).__name__}: {error})")
        return None


def _on_worker(job: Job, seconds: float, library: str) -> Outcome:
    if (own := _library()) != library:
        return Outcome(None, f"the worker has fraclib {own}, and this machine has {library}")
    worker = optional("distributed", "dask").get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def cancelled() -> bool:  # Dask cannot end a task that has begun
        return task.state == "cancelled" or worker.status.name in ("closing", "closed")

    return execute(job, seconds, cancelled, elsewhere=True)


def _library() -> str:
    """The version, and a hash of the code and papers, since two checkouts can share a version."""
    package = Path(__file__).parents[1]
    paths = [path for pattern in ("**/*.py", "papers/*.toml") for path in package.glob(pattern)]
    sources = {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in paths}
    return f"{__version__} ({digest({k: v for k, v in sources.items() if not k.startswith('_sources')})[:8]})"
