"""`pisarenko track`: its options."""

import contextlib
from typing import Any

import click

from .._errors import InputError
from . import options


@click.command(no_args_is_help=True)
@click.argument("file")
@click.option(
    "--window",
    type=options.TIME,
    metavar="T",
    help="Make each window this long. The default is 0.1 s, or longer if a slow tone needs that.",
)
@click.option(
    "--hop",
    type=options.TIME,
    metavar="T",
    help="Move the window on by this much each time. The default is half a window.",
)
@click.option(
    "--tones", type=int, metavar="K", help="Keep at most the K strongest tones of each window."
)
@options.band
@options.reading(all_channels=False)
@options.format_option("table", "json", "csv")
@options.plot_or_report
@options.show
@options.frequency_axis
@options.output
@options.jobs
def track(file: str, **given: Any) -> None:
    """Follow tones through a recording, window by window.

    On a terminal, a file is summed up by its tracks and its notes. With --format or --output, in a
    pipe, or for - as FILE, every window comes out as soon as it is computed.
    """
    from .track_job import run

    try:
        with contextlib.ExitStack() as stack:
            run(file, stack, **given)
    except InputError as error:
        outputs = tuple(filter(None, (given["plot"], given["output"], "--show")))
        name = "standard input" if file == "-" else file
        raise InputError(
            str(error) if str(error).startswith(outputs) else f"{name}: {error}"
        ) from None
