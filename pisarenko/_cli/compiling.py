"""The first run: say that Numba is at work, and let a second core do a part of that work."""

import contextlib
import gc
import importlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from .terminal import tell

# The solver's loop takes seconds to compile, and then saves 0.3 ms a solve. A job with fewer solves
# than this does without, at a cost that its start hides.
FEW_SOLVES = 200


def _skip_blas_probe() -> None:
    """Numba imports scipy.linalg just to see whether BLAS is there, which no kernel here uses.

    That takes as long as an analysis, so the probe is made now, and made to fail.
    """
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            with contextlib.suppress(ImportError):
                importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


def _after(wait: Callable[[], object], compile_: Callable[..., Any]) -> Callable[..., Any]:
    def waiting(signature: Any) -> Any:
        wait()
        return compile_(signature)

    return waiting


def _hand_over(stack: contextlib.ExitStack, names: list[str]) -> None:
    """Have another process put those stages of a search in Numba's cache.

    Each of their kernels waits for its stage before it looks there. A job that ends without them
    does not wait.
    """
    import subprocess

    from .._measure.warming import STAGES

    command = [sys.executable, "-P", "-m", __name__, *names]
    nowhere = subprocess.DEVNULL
    try:
        helper = subprocess.Popen(command, stdin=nowhere, stdout=subprocess.PIPE, stderr=nowhere)
    except OSError:  # this process then compiles it all
        return
    stack.enter_context(helper)
    stack.callback(helper.kill)
    done: list[bytes] = []  # it writes a line for each stage

    def wait_for(number: int) -> None:
        STAGES[names[number]].meanwhile()
        while helper.stdout and len(done) <= number:
            done.append(helper.stdout.readline())

    for number, name in enumerate(names):
        for kernel in STAGES[name].kernels:
            kernel.compile = _after(partial(wait_for, number), kernel.compile)
            stack.callback(delattr, kernel, "compile")


@contextlib.contextmanager
def noting_compilation(*, will_search: bool = True) -> Iterator[None]:
    """Say once that Numba is at work, which is only when its cache has nothing."""
    from numba.core import event

    from .._kernels import sparing_the_solver
    from .._measure.parallel import job_count

    _skip_blas_probe()

    class Listener(event.Listener):
        has_started = False

        def on_start(self, started: Any) -> None:
            kernel = started.data["dispatcher"]
            package, _, _ = kernel.py_func.__module__.partition(".")
            if self.has_started or package not in ("pisarenko", "toeplitz"):
                return
            self.has_started = True
            tell("compiling the code that this job needs, once; it takes some seconds")
            if will_search and job_count(None) > 1 and kernel.stats.cache_path:
                from .._measure.warming import stages_after

                if names := stages_after(kernel.py_func.__module__):
                    _hand_over(stack, names)

        def on_end(self, ended: Any) -> None:
            """Nothing is left to do then."""

    with contextlib.ExitStack() as stack, event.install_listener("numba:compile", Listener()):
        stack.enter_context(sparing_the_solver(FEW_SOLVES))
        yield


if __name__ == "__main__":
    gc.disable()  # it would take a tenth of the time, and find next to nothing
    _skip_blas_probe()
    from .._measure.warming import STAGES

    for each in sys.argv[1:]:
        STAGES[each].reach()
        print(flush=True)
