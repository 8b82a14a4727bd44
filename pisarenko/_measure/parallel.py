"""Maps that keep their order and hold only a few results at a time."""

import contextlib
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from .._checks import whole
from .workers import Worker, hired, release

Item = TypeVar("Item")
Result = TypeVar("Result")

# Seconds of work after which it is worth starting other processes.
WORTH_WORKERS = 0.25
# The results that may wait for an earlier one, which bounds their memory.
MOST_WAITING = 128
# A caller's executor may be a cluster, so it is given so many items at a time.
MOST_SUBMITTED = 1024

_most_jobs: ContextVar[int | None] = ContextVar("most_jobs", default=None)


def job_count(jobs: int | None) -> int:
    if jobs is not None:
        return whole("jobs", jobs, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def using_cores(jobs: int) -> Iterator[None]:
    """Let the maps that start in here use at most so many processes."""
    token = _most_jobs.set(jobs)
    try:
        yield
    finally:
        _most_jobs.reset(token)


def spare_cores() -> int:
    """Return how many processes the work on one recording may use."""
    return _most_jobs.get() or job_count(None)


def _helpers_for(jobs: int) -> int:
    """A daemon, as the processes of a `multiprocessing.Pool` are, may start no others."""
    import multiprocessing

    return 0 if multiprocessing.current_process().daemon else jobs - 1


@dataclass
class _Task:
    item: Any
    future: Future[Any]
    worker: Worker | None = None

    @property
    def is_lost(self) -> bool:
        return self.future.done() and isinstance(self.future.exception(), BrokenExecutor)


def _finished(result: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(result)
    return future


def _mend(
    tasks: Iterable[_Task], function: Callable[..., Any], if_killed: Callable[..., Any]
) -> None:
    """A worker that has died was busy with its oldest task. Its others are given out again."""
    for task in tasks:
        if task.worker and task.is_lost:
            worker = task.worker
            task.worker = None
            task.future = _finished(if_killed(task.item))
            worker.restart()
            for other in tasks:
                if other.worker is worker and (other.is_lost or not other.future.done()):
                    other.future = worker.submit(function, other.item)


def _free_worker(workers: list[Worker], waiting: Iterable[_Task]) -> Worker | None:
    """The one with the least to do, unless it has both a task at hand and its next."""
    held = [task.worker for task in waiting if not task.future.done()]
    worker = min(workers, key=held.count, default=None)
    return worker if worker and held.count(worker) < 2 else None


def map_on_cores(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    if_killed: Callable[[Item], Result] | None = None,
    may_pause: Callable[[], bool] = bool,
) -> Generator[Result, None, None]:
    """This process does its share of the work, and all of it if that is little.

    So the first item compiles the code, and the workers find it in the cache. An item whose worker
    is killed gets the result of `if_killed`, or else is done here. While the items `may_pause`,
    as a live source does, no result is held back until the next one comes.
    """
    waiting: deque[_Task] = deque()
    workers: list[Worker] = []
    stand_in = if_killed or function
    busy = 0.0
    began = time.perf_counter()

    def next_result() -> Result:
        while waiting[0].future.exception() and waiting[0].worker and waiting[0].is_lost:
            _mend(waiting, function, stand_in)
        result = waiting[0].future.result()
        waiting.popleft()
        return result

    try:
        for item in items:
            # A live source that this process keeps up with needs no help.
            if not workers and busy > max(WORTH_WORKERS, (time.perf_counter() - began) / 2):
                workers = hired(_helpers_for(jobs))
            _mend(waiting, function, stand_in)
            if worker := _free_worker(workers, waiting):
                waiting.append(_Task(item, worker.submit(function, item), worker))
            else:
                start = time.perf_counter()
                waiting.append(_Task(item, _finished(function(item))))
                busy += time.perf_counter() - start
            most = 0 if may_pause() else MOST_WAITING
            while waiting and (waiting[0].future.done() or len(waiting) > most):
                yield next_result()
        while waiting:
            yield next_result()
    finally:
        release(workers, are_busy=bool(waiting))


def submit_in_order(
    executor: Executor, function: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator["Future[Result]"]:
    waiting: deque[Future[Result]] = deque()
    try:
        for item in items:
            waiting.append(executor.submit(function, item))
            if len(waiting) > MOST_SUBMITTED:
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
    finally:
        for future in waiting:
            future.cancel()
