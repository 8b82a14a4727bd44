"""`pisarenko dehum`: its options."""

import click

from . import options


@click.command(no_args_is_help=True)
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@click.option(
    "--mains",
    type=options.FREQUENCY,
    metavar="F",
    help="Look for the hum of mains at this frequency. By default both 50 and 60 Hz are tried.",
)
def dehum(source: str, target: str, mains: float | None) -> None:
    """Take mains hum out of a sound file, and leave the rest as it is.

    IN is audio of any length, and is never changed. OUT gets its rate, its channels and its sample
    type, in the format that the ending of its name says, such as .wav or .flac.
    """
    from .dehum_job import run

    run(source, target, mains)
