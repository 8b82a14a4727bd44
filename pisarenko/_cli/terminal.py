"""Standard error: messages and progress."""

import contextlib
import logging
import sys
import threading
from collections.abc import Callable, Iterator

from .._results.numbers import plain

# Seconds before progress shows, so that a quick run stays quiet.
DELAY = 1.0

_bar_stoppers: list[Callable[[], None]] = []


def tell(message: str) -> None:
    print(f"pisarenko: {plain(message)}", file=sys.stderr, flush=True)


def hush_progress() -> None:
    """End the bar, before results go to a program that may print them on the same terminal."""
    for stop in _bar_stoppers:
        stop()


def print_result(text: str) -> None:
    if _bar_stoppers and not sys.stdout.isatty() and not sys.stdout.seekable():
        hush_progress()
    sys.stdout.write(text)
    sys.stdout.flush()


@contextlib.contextmanager
def progress(
    label: str, total: float | None, *, show: bool = True
) -> Iterator[Callable[[float], None]]:
    """On a terminal, a bar that comes after a second. Yields a function to say how far it is."""
    if not (show and sys.stderr.isatty()):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    )
    task, shares = bar.add_task(label, total=total), list[float]()

    class Stage(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            """The pieces of a long recording are nearly all of its work, so they move the bar."""
            if (share := getattr(record, "share", None)) is not None:
                shares.append(share)
                bar.update(task, description=label, total=1.0, completed=share)
            elif not shares:
                bar.update(task, description=f"{label}: {record.getMessage()}")

    log, handler, timer = logging.getLogger("pisarenko"), Stage(), threading.Timer(DELAY, bar.start)
    if total is None:
        log.addHandler(handler)
        log.setLevel(logging.INFO)

    def stop() -> None:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()

    timer.start()
    _bar_stoppers.append(stop)
    try:
        yield lambda done: bar.update(task, completed=done)
    finally:
        _bar_stoppers.remove(stop)
        stop()
        log.removeHandler(handler)
