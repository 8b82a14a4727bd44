"""The command line. Nothing here imports NumPy or Numba until a command needs them."""

import os
import sys

import click

from .. import __version__
from .._errors import InputError, ParameterError, unforeseen
from .analyze import analyze
from .dehum import dehum
from .demo import demo
from .eig import eig
from .synth import synth
from .terminal import tell
from .track import track

PIPE_CLOSED = 141


@click.group(
    commands=[analyze, track, dehum, eig, synth, demo],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="pisarenko", message="%(prog)s %(version)s")
def commands() -> None:
    """Find the tones in a recording: their frequency, amplitude and phase, how each decays or
    moves, and how sure all that is.

    Start with `pisarenko analyze FILE`, or with `pisarenko demo`.
    """


def _drop_output() -> None:
    """What standard output cannot take would be tried again at exit, with a second complaint."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run(arguments: list[str]) -> int:
    """Run a command, and turn whatever stops it into one line and an exit status."""
    try:
        with commands.make_context("pisarenko", arguments) as context:
            commands.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "pisarenko"
        tell(f"error: {' '.join(error.format_message().split())} See `{command} --help`.")
        return 2
    except ParameterError as error:
        tell(f"error: {error}")
        return 2
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except OSError as error:
        place = error.filename or "the output"
        tell(f"error: {place} cannot be written: {error.strerror or error}; choose another place")
        _drop_output()
        return 1
    except (InputError, ArithmeticError) as error:
        tell(f"error: {error}")
        return 1
    except MemoryError:
        tell("error: there is not enough memory; take a shorter --duration or a lower --order")
        return 1
    except Exception as error:
        tell(f"error: {unforeseen(error)}")
        return 1
    return 0
