"""The two things that can be wrong with a request."""

import os


class InputError(ValueError):
    """The file or the samples cannot be analysed as asked."""


class ParameterError(ValueError):
    """An option has a value that no input could make right."""


def unforeseen(error: Exception) -> str:
    """One line for an error that is neither. For a developer it is raised again instead."""
    if os.environ.get("PISARENKO_TRACEBACK"):
        raise error
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    return f"this is a fault in pisarenko ({cause}); please report it, with the file if you can"
