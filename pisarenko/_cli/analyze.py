"""`pisarenko analyze`: its options."""

from typing import Any

import click

from .._results.numbers import A4
from . import options


@click.command(no_args_is_help=True)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--tones",
    type=int,
    metavar="K",
    help="List the K strongest tones. By default, all that stand out from the noise are listed.",
)
@options.band
@click.option(
    "--known",
    metavar="F,F,...",
    callback=options.frequency_list,
    help="Always list the tones at these frequencies, which are written as for --band.",
)
@click.option(
    "--joint",
    is_flag=True,
    help="Take all the channels, or each --column, as one measurement with one list of tones.",
)
@click.option(
    "--order",
    type=int,
    metavar="N",
    help="Set the order of the autocovariance matrix behind --pseudospectrum and --roots, to study "
    "the method. The search then uses no larger matrix.",
)
@click.option(
    "--method",
    type=click.Choice(["refined", "classic"]),
    default="refined",
    metavar="M",
    help="Use 'classic' for Pisarenko's method as textbooks give it, which is far less accurate "
    "than the default, 'refined'.",
)
@click.option(
    "--harmonics", is_flag=True, help="Measure the harmonics, THD, SINAD, SNR, SFDR and ENOB."
)
@click.option(
    "--fundamental",
    type=options.BAND_EDGE,
    metavar="F",
    help="Measure the harmonics of the tone near F, which is written as for --band.",
)
@click.option(
    "--weighting",
    type=click.Choice(["A"], case_sensitive=False),
    metavar="A",
    help="Measure the harmonics with THD+N, SINAD and SNR A-weighted.",
)
@click.option(
    "--a4",
    type=options.FREQUENCY,
    default=A4,
    metavar="F",
    help="Name the notes of audio with A4 at this pitch. The default is 440 Hz.",
)
@options.reading(all_channels=True)
@click.option(
    "--sigma-column",
    metavar="NAME|N",
    help="Weight the fit by the errors in this column of a table.",
)
@options.format_option("table", "json", "csv")
@options.plot_or_report
@options.show
@click.option(
    "--waveform",
    is_flag=True,
    help="Add a view in time to the plot: the samples, the fit and the residual.",
)
@click.option("--pseudospectrum", is_flag=True, help="Add Pisarenko's pseudospectrum to the plot.")
@click.option(
    "--roots", is_flag=True, help="Add the eigenvector's roots on the unit circle to the plot."
)
@options.frequency_axis
@click.option(
    "--residual",
    metavar="FILE",
    help="Write the recording with the listed tones taken out, as audio, .npy or .csv.",
)
@click.option(
    "--fitted", metavar="FILE", help="Write the listed tones alone, as audio, .npy or .csv."
)
@click.option(
    "--predict",
    type=(options.TIME, str),
    metavar="SPAN FILE",
    help="Write how the tones go on for this long after the recording, as .csv, .npy or audio.",
)
@click.option(
    "--events",
    metavar="FILE",
    help="Write each tone of each event as .csv or .xlsx, or the events as labels for Audacity "
    "(.txt).",
)
@click.option(
    "--summary",
    metavar="FILE",
    help="Write one row for each recording as .csv or .xlsx: its strongest tone, its note, its "
    "warnings or its error.",
)
@options.output
@click.option(
    "--resume",
    is_flag=True,
    help="Carry on with an --output whose run was cut short, and skip the files that are done.",
)
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
def analyze(files: tuple[str, ...], **given: Any) -> None:
    """Find the tones in recordings.

    FILE is audio, a table, an array, a radio recording, a folder of them, or - for standard
    input. Times are in seconds and frequencies in Hz, unless the table or --rate names another
    unit of time. A time may be written as 1:23.5, and a frequency as 1k or 2.4M.
    """
    from .analyze_job import run

    if not run(list(files), given):
        raise click.exceptions.Exit(1)
