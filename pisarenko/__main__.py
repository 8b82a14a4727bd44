"""The command's entry. It is ready for Ctrl-C before anything slow is imported."""

import codecs
import gc
import os
import signal
import sys
from typing import Any

INTERRUPTED = 130
# For the signs in tables and messages that a code page may lack.
PLAINER = {"─": "-", "−": "-", "–": "-", "±": "+-", "·": "*", "×": "x", "…": "...", "°": "d"}
PLAINER |= {"µ": "u", "μ": "u", "²": "^2", "π": "pi", "√": "sqrt ", "₀": "0"}


def _plainer(error: Any) -> tuple[str, int]:
    sign = error.object[error.start]
    return PLAINER.get(sign) or sign.encode("ascii", "backslashreplace").decode(), error.start + 1


def _interrupted() -> int:
    print("pisarenko: interrupted", file=sys.stderr, flush=True)
    return INTERRUPTED


def main() -> None:
    presses: list[int] = []

    def interrupt(number: int, _: Any) -> None:
        if presses:  # the first is still being tidied up
            os._exit(INTERRUPTED)
        presses.append(number)
        raise KeyboardInterrupt

    def unraisable(error: Any) -> None:
        """Python would print an interrupt that lands in a callback, and then carry on."""
        if presses:
            os._exit(_interrupted())
        sys.__unraisablehook__(error)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    # The matrices are small: BLAS threads would only delay the start and vary the last digits.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    codecs.register_error("plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="plainer")
    # Numba's start makes a million objects that live to the end; looking them over is wasted time.
    gc.set_threshold(200_000)
    try:
        from ._cli import run

        status = run(sys.argv[1:])
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException:  # an import that is interrupted may fail with any error
        if not presses:
            raise
    gc.freeze()
    sys.exit(_interrupted() if presses else status)


if __name__ == "__main__":
    main()
