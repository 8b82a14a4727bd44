"""`pisarenko synth`."""

import math

import click

from .._errors import ParameterError
from .._units import frequency_of, span_in
from . import options


def _parsed(text: str, default_amplitude: float, low: float, high: float) -> list[float]:
    try:
        first, *others = text.split(":")
        values = [frequency_of(first) or float(first), *map(float, others)]
    except ValueError:
        values = []
    if not 1 <= len(values) <= 3 or not all(map(math.isfinite, values)):
        raise ParameterError(f"--tone takes F, F:A or F:A:PHASE, as in 440:0.5; got {text!r}")
    if not low <= values[0] <= high:
        raise ParameterError(
            f"a tone at {values[0]:g} would alias; "
            f"keep it from {low:g} to {high:g}, or raise --rate"
        )
    return values + [default_amplitude, 0.0][len(values) - 1 :]


@click.command(no_args_is_help=True)
@click.argument("out")
@click.option(
    "--tone",
    "tones",
    multiple=True,
    metavar="F[:A[:PHASE]]",
    required=True,
    help="Add the tone A·cos(2πFt + PHASE). Repeat the option for more tones. The default "
    "amplitude is 0.5 over the number of tones.",
)
@click.option(
    "--rate",
    type=options.FREQUENCY,
    default=48000,
    show_default=True,
    metavar="R",
    help="Write so many samples a second.",
)
@click.option(
    "--duration",
    type=options.TIME,
    default=1,
    show_default=True,
    metavar="T",
    help="Write so many seconds.",
)
@click.option(
    "--snr",
    type=click.FloatRange(-300, 300),
    metavar="DB",
    help="Add white noise this far below the strongest tone's power.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    metavar="N",
    help="Seed the noise with this number.",
)
@click.option("--iq", is_flag=True, help="Write complex tones, in two channels or columns.")
def synth(
    out: str,
    tones: tuple[str, ...],
    rate: float,
    duration: float | str,
    snr: float | None,
    seed: int,
    iq: bool,
) -> None:
    """Write a test signal with known tones.

    OUT ends in .wav, .flac or .aiff (24 bits, and never clipped), or in .npy, .csv or .txt.
    """
    import numpy as np

    from .._checks import MAX_SAMPLES, positive
    from .._report import files

    seconds = positive("duration", span_in(duration))
    count = round(min(positive("rate", rate) * seconds, 2.0**62))
    if not 1 <= count <= MAX_SAMPLES:
        raise ParameterError(
            f"rate × duration must be from 1 to {MAX_SAMPLES:,} samples; got {count:,}"
        )
    parsed = [_parsed(text, 0.5 / len(tones), -rate / 2 if iq else 0, rate / 2) for text in tones]
    files.check_output(out, files.SAMPLE_SUFFIXES, [])
    files.check_samples_fit(out, rate)

    samples = np.zeros(count, complex if iq else float)
    for frequency, amplitude, phase in parsed:
        angles = 2 * np.pi * frequency / rate * np.arange(count) + phase
        samples += amplitude * (np.exp(1j * angles) if iq else np.cos(angles))
    if snr is not None:
        if math.isnan(snr):
            raise ParameterError("--snr must be a number of decibels")
        deviation = max(abs(tone[1]) for tone in parsed) * 10 ** (-snr / 20) / math.sqrt(2)
        parts = samples.view(float)
        parts += deviation * np.random.default_rng(seed).normal(size=len(parts))
    files.write_samples(out, [samples], rate, as_float=False)
