"""Running the library's work as Prefect tasks: in this process, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from itertools import chain
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, TypeVar

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from flows.process_tuning import release_freed_memory, tune_process
from flows.progress import stage
from pipeline.code_keys import code_key
from pipeline.errors import PipelineError, describe
from pipeline.files import Workspace
from pipeline.runs.runner import Runner, on_one_thread
from pipeline.settings import Execution

_Result = TypeVar("_Result")

# Each worker holds about 500 MB.
_MOST_WORKERS = 4
# A pool takes several seconds to start, so less work than this is done sooner without one.
_SECONDS_WORTH_A_POOL = 8
_CLUSTER_WAIT_SECONDS = 120
# A guess, which only decides how finely the work is cut.
_CLUSTER_WORKERS = 8
# The most calls that are with a cluster at once.
_MOST_SENT = 64


def _perform(work: Callable[[], Any]) -> Any:
    # The arguments travel inside `work`. As parameters, Prefect would search every one of them for futures.
    try:
        return on_one_thread(work)
    finally:
        release_freed_memory()


def _task(name: str) -> Task[..., Any]:
    return task(name=name, cache_policy=NO_CACHE, persist_result=False)(_perform)


def _taken(queue: deque[int]) -> Iterator[int]:
    """Take from a queue that other threads take from too, until it is empty."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(parent_pipe: Connection) -> None:
    tune_process()
    # Ctrl+C reaches every process. Raised in a task, it would break Prefect's pool, and the run would never end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        # A worker that outlived a killed run would go on writing without the workspace's lock.
        wait([parent_pipe])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _pool(workers: int) -> Iterator[TaskRunner[Any]]:
    """A process pool whose workers exit as soon as the run is interrupted or dies, which closes a pipe to them."""
    theirs, ours = multiprocessing.Pipe(duplex=False)
    with theirs, ours, ProcessPoolTaskRunner(workers, initializer=partial(_start_worker, theirs)) as pool:
        try:
            yield pool
        except BaseException as error:
            if not isinstance(error, Exception):
                ours.close()
            raise


def _worker_view(folder: Path) -> tuple[str, bool]:
    return code_key("pipeline.runs.stages"), folder.is_dir()


def _cluster(stack: ExitStack, address: str, workspace: Workspace) -> TaskRunner[Any]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise PipelineError('a scheduler needs the dask extra; install the project as ".[dask]"') from None
    runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 15}))
    try:
        runner.client.wait_for_workers(1, timeout=_CLUSTER_WAIT_SECONDS)
        views = runner.client.run(_worker_view, workspace.data)
    except Exception as error:
        advice = "check the address, and that its workers are running and have inmet-extremes installed"
        raise PipelineError(f"cannot use the Dask scheduler at {address} ({error}); {advice}") from None
    for worker, view in views.items():
        if view != (code_key("pipeline.runs.stages"), True):
            raise PipelineError(f"the Dask worker {worker} needs this very inmet-extremes, and {workspace.data}")
    return runner


class Workers(Runner):
    """The runner that makes Prefect tasks. Its pool or cluster starts when first needed, and serves the whole run."""

    def __init__(self, stack: ExitStack, workspace: Workspace, execution: Execution) -> None:
        self._stack, self._workspace, self._execution = stack, workspace, execution
        self._runner: TaskRunner[Any] | None = None
        self.workers = _CLUSTER_WORKERS if execution.scheduler else execution.workers or min(_cores(), _MOST_WORKERS)

    def _runner_for(self, seconds: float) -> TaskRunner[Any] | None:
        if self._runner is None:
            if self._execution.scheduler:
                self._runner = _cluster(self._stack, self._execution.scheduler, self._workspace)
            elif self.workers > 1 and (self._execution.workers or seconds > _SECONDS_WORTH_A_POOL):
                self._runner = self._stack.enter_context(_pool(self.workers - 1))
        return self._runner

    def each(
        self, name: str, calls: Sequence[Callable[[], _Result]], seconds: float = 0, *, local: int = 0
    ) -> list[_Result]:
        runner = self._runner_for(seconds) if seconds and calls else self._runner
        if runner is None:
            return self.each_here(name, calls)
        step, results = _task(name), dict[int, _Result]()
        here, waiting = deque(range(len(calls))[:local]), deque(range(len(calls))[local:])

        def send() -> None:
            for index in _taken(waiting):
                try:
                    results[index] = runner.submit(step, {"work": calls[index]}).result()
                    advance(1)
                except Exception as error:
                    # The work itself reports bad data, so this is a lost worker. Every call can safely run twice.
                    get_run_logger().warning("A worker failed (%s); doing its work here.", describe(error))
                    here.append(index)
                    if isinstance(error, BrokenExecutor):
                        self._runner = None
                        return

        def work(*queues: deque[int]) -> None:
            for index in chain(*map(_taken, queues)):
                results[index] = step(calls[index])
                advance(1)

        with stage(name, len(calls)) as advance:
            count = min(len(waiting), _MOST_SENT if self._execution.scheduler else self.workers - 1)
            senders = [threading.Thread(target=copy_context().run, args=[send], daemon=True) for _ in range(count)]
            try:
                for sender in senders:
                    sender.start()
                work(here)
                # This process is one of the local workers, which spares the memory and the start of another.
                if not self._execution.scheduler:
                    work(waiting)
                for sender in senders:
                    while sender.is_alive():
                        sender.join(0.5)  # Windows cannot interrupt a wait that has no end.
                work(here, waiting)
            finally:
                waiting.clear()
        return [results[index] for index in range(len(calls))]

    def each_here(self, name: str, calls: Sequence[Callable[[], _Result]]) -> list[_Result]:
        if not calls:
            return []
        step, results = _task(name), []
        with stage(name, len(calls)) as advance:
            for call in calls:
                results.append(step(call))
                advance(1)
        return results
