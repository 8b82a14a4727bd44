"""A file as its reader gets it, and what readers of all kinds need."""

import contextlib
import importlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError

HEAD = 4096


class Source(NamedTuple):
    path: Path  # can be read more than once
    name: Path  # what the user calls it, which for a pipe or a packed file is not its path
    head: bytes
    stack: contextlib.ExitStack  # closes when the samples have been read

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()


def scratch(stack: contextlib.ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pisarenko-"))) / "input"


def needed(module: str, package: str, kind: str) -> Any:
    """A library of the extra `formats`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{kind} files are read with {package}, which is not installed; install it with "
            f'`pip install {package}`, or all readers with `pip install "pisarenko[formats]"`'
        ) from None


@contextlib.contextmanager
def damage_named(kind: str) -> Iterator[None]:
    """Libraries fail on damaged files with errors of every type."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # the panic of a library in Rust is no Exception
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"it is not {kind} that can be read, and may be truncated or damaged ({cause})"
        ) from None
