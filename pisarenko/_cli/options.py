"""The options that more than one command has."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from .._errors import ParameterError
from .._units import date_of, frequency_of, rate_of, time_of

Command = TypeVar("Command", bound=Callable[..., Any])


class Quantity(click.ParamType):
    """A number that may be written in other ways too."""

    def __init__(self, name: str, parse: Callable[[str], Any], examples: str) -> None:
        self.name, self._parse, self._examples = name, parse, examples

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return float(value)
        except ValueError:
            parsed = self._parse(value)
        if parsed is None:
            self.fail(f"{value!r} is not a {self.name} such as {self._examples}.", param, ctx)
        return parsed


def _rate(text: str) -> float | str | None:
    """One with a unit stays text, as the library takes it."""
    try:
        rate, unit = rate_of(text)
    except ParameterError:
        return None
    return text if unit else rate


def _band_edge(text: str) -> float | str | None:
    return _rate(text) if "/" in text else frequency_of(text)


def _time(text: str) -> float | str | None:
    """One with a unit stays text until the recording's unit is known."""
    if (found := time_of(text)) is None:
        return None
    value, has_unit = found
    return text if has_unit else value


def _start(text: str) -> float | str | None:
    return _time(text) if date_of(text) is None else text


def frequency_list(_: click.Context, option: click.Parameter, text: str | None) -> Any:
    words = [] if text is None else text.split(",")
    return [BAND_EDGE.convert(word, option, None) for word in words] or None


FREQUENCY = Quantity("frequency", frequency_of, "440, 1k or 2.4M")
BAND_EDGE = Quantity("frequency", _band_edge, "440, 2.4M or 1.5/day")
RATE = Quantity("rate", _rate, "48000, 12kHz or 1/day")
TIME = Quantity("time", _time, "2.5, 500ms, 15d or 1:23.5")
START = Quantity("time", _start, "2.5, 500ms, 1:23.5 or 2024-01-15")


def _once(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> str | None:
    """Click would keep the last, and drop the others without a word."""
    if len(set(values)) > 1:
        raise click.BadParameter("it takes one value; run the command once for each.")
    return values[0] if values else None


def _channel(
    context: click.Context, option: click.Parameter, values: tuple[str, ...]
) -> int | str | None:
    value = _once(context, option, values)
    if value is None or value == "all":
        return value
    if not value.isdecimal():
        raise click.BadParameter(f"{value!r} is neither a number from 1 nor 'all'.")
    return int(value)


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def format_option(*formats: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "form",
        type=click.Choice(formats),
        help="Give the results in this format. The default is a table.",
    )


column = click.option(
    "--column",
    metavar="NAME|N",
    multiple=True,
    callback=_once,
    help="Read this column, dataset or variable, by its name or its number from 1.",
)
several_columns = click.option(
    "--column",
    metavar="NAME|N",
    multiple=True,
    help="Read this column, dataset or variable, by its name or its number from 1. Repeat it "
    "for a result for each, or with --joint for one list.",
)
decimal = click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="Say which is a table's decimal mark, where that is unclear.",
)
band = click.option(
    "--band",
    type=(BAND_EDGE, BAND_EDGE),
    metavar="LO HI",
    help="List only the tones between these frequencies. For a slow series they may be written as "
    "1.5/day.",
)
frequency_axis = click.option(
    "--frequency-axis",
    type=click.Choice(["auto", "linear", "log"]),
    default="auto",
    metavar="KIND",
    help="Make the plot's frequency axis 'linear' or 'log'. By default it is whichever reads "
    "better.",
)
plot = click.option("--plot", metavar="FILE", help="Write a plot as .png, .svg or .pdf.")
plot_or_report = click.option(
    "--plot",
    metavar="FILE",
    help="Write a plot as .png, .svg or .pdf, or a report to explore and to hear as .html.",
)
show = click.option("--show", is_flag=True, help="Open the plot in a window.")
output = click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the results to this file. The endings .csv, .json and .xlsx set the format.",
)
jobs = click.option(
    "--jobs", type=int, metavar="N", help="Use N processes. The default is one for each core."
)


def reading(*, all_channels: bool) -> Callable[[Command], Command]:
    every = ", or 'all' for a result for each" * all_channels
    return together(
        click.option(
            "--start",
            type=START,
            default=0.0,
            metavar="T",
            help="Read from this time on, or from a date such as 2024-01-15.",
        ),
        click.option("--duration", type=TIME, metavar="T", help="Read only this much time."),
        click.option(
            "--rate",
            type=RATE,
            metavar="R",
            help="Use this sample rate in place of the file's, as in 48000, 12kHz or 1/day.",
        ),
        click.option(
            "--channel",
            metavar="N|all" if all_channels else "N",
            multiple=True,
            callback=_channel,
            help=f"Read this channel, counted from 1{every}. The default is the loudest.",
        ),
        several_columns if all_channels else column,
        click.option("--iq", is_flag=True, help="Take two channels or columns for I and Q."),
        decimal,
        click.option(
            "--sample-type",
            metavar="TYPE",
            help="Read headerless PCM of this type, such as int16, uint8 or float32be.",
        ),
        click.option(
            "--channel-count",
            type=int,
            metavar="N",
            help="Say how many channels headerless PCM has.",
        ),
        click.option(
            "--missing",
            type=float,
            metavar="VALUE",
            help="Take this value in a table, such as -999, for a missing sample.",
        ),
        click.option(
            "--time-unit",
            metavar="UNIT",
            help="Name the unit of a table's column of times, such as ms, s, hour or day.",
        ),
    )
