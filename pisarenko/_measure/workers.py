"""This package's own worker processes. Each has a pool to itself, so that it can die alone."""

import atexit
import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any

# Seconds after which a process with no work ends. Until then a later call can use it.
IDLE_SECONDS = 30


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that is started in here cannot be interrupted before it is ready to ignore that."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Worker:
    def __init__(self) -> None:
        self.parent = os.getpid()
        self._pool: Any = None

    def submit(self, function: Callable[[Any], Any], item: Any) -> Future[Any]:
        # Unlike the standard library's, these processes need no `if __name__ == "__main__"`.
        import loky

        if self._pool is None:
            single = dict.fromkeys(
                ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1"
            )
            self._pool = loky.ProcessPoolExecutor(
                1, timeout=IDLE_SECONDS, initializer=_serve, initargs=(self.parent,), env=single
            )
        try:
            with _interrupts_held():
                return self._pool.submit(function, item)
        except BrokenExecutor:  # it died with no task
            self.restart()
            return self.submit(function, item)

    def restart(self) -> None:
        """End its process. The next task starts another."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


_idle: list[Worker] = []


@atexit.register
def _dismiss() -> None:
    """A pool that is left to the very end complains as it is collected."""
    for worker in hired(len(_idle)):
        worker.restart()


def hired(count: int) -> list[Worker]:
    workers: list[Worker] = []
    with contextlib.suppress(IndexError):
        while len(workers) < count:
            workers += [worker] if (worker := _idle.pop()).parent == os.getpid() else []
    return workers + [Worker() for _ in range(count - len(workers))]


def release(workers: list[Worker], *, are_busy: bool) -> None:
    """Busy ones are ended, since nobody wants their results."""
    for worker in workers if are_busy else ():
        worker.restart()
    _idle.extend(workers)
