"""The names that the docs show. Taking one away needs an upgrade step in the changelog."""

import dataclasses
import inspect

import pytest
from common import DATA

import pisarenko
import toeplitz
from pisarenko._cli import commands

READING = "start duration rate channel column iq decimal sample_type channel_count missing"
TONES = (
    "frequencies frequency_errors amplitudes amplitude_errors phases "
    "phase_errors snr_db steady significant shapes decays decay_errors quality_factors "
    "drifts drift_errors onsets ends onset_amplitudes widths prominences_db damping_ratios "
    "modulation_rates modulation_depths frequency_deviations"
)
MORE_MEASURES = (
    "thd_error_db sinad_error_db image_db spur_frequency inharmonicity "
    "span_start span_end weighting"
)
NAMES = {
    "toeplitz.smallest_eigenpair": "column * rtol method history",
    "toeplitz.lower_bound": "column * method",
    "toeplitz.count_below": "column shift",
    "toeplitz.eigenvalue": "column index",
    "toeplitz.eigenvalues": "column * start stop method",
    "toeplitz.Eigenpair": "value vector lower upper passes history",
    "toeplitz.ConvergenceError": "ArithmeticError",
    "pisarenko.read": f"path * {READING} sigma_column time_unit",
    "pisarenko.autocovariance": "samples lags * unbiased",
    "pisarenko.decompose": "autocovariance rate",
    "pisarenko.analyze": "samples rate * tones band order method times sigma known",
    "pisarenko.analyze_channels": "samples rate * tones band known times sigma",
    "pisarenko.analyze_files": "paths * executor jobs options",
    "pisarenko.harmonics": "analysis * fundamental weighting",
    "pisarenko.remove_hum": "samples rate mains",
    "pisarenko.track": "samples rate * window hop tones band jobs",
    "pisarenko.plot_spectrum": "analysis * ax harmonics frequency_axis",
    "pisarenko.plot_pseudospectrum": "analysis * ax",
    "pisarenko.plot_roots": "analysis * ax",
    "pisarenko.plot_waveform": "analysis * ax",
    "pisarenko.plot_tracks": "frames samples rate * ax frequency_axis",
    "pisarenko.Recording": (
        "rate frequency_unit start channel column center_frequency is_audio warnings "
        "times sigma samples"
    ),
    "pisarenko.Decomposition": "frequencies powers noise_variance",
    "pisarenko.Analysis": (
        f"{TONES} noise_variance offset rate sample_count missing warnings "
        "eigenpair lines uneven band component fitted predict residual to_frame"
    ),
    "pisarenko.Event": f"{TONES} start end pitch rows to_frame",
    "pisarenko.Frame": f"{TONES} time track_ids pitch to_frame",
    "pisarenko.Tracks": "list",
    "pisarenko.Harmonics": (
        "fundamental fundamental_error numbers frequencies amplitudes levels_db "
        f"significant thd_db thd_n_db sinad_db sfdr_db enob snr_db {MORE_MEASURES} warnings "
        "aliased test_tone decays decay_errors to_frame"
    ),
    "pisarenko.FileResult": "source results error",
    "pisarenko.InputError": "ValueError",
    "pisarenko.ParameterError": "ValueError",
}
READING_FLAGS = f"{READING} time_unit".replace("_", "-")
FLAGS = {
    "analyze": (
        "tones band known joint order method harmonics fundamental weighting a4 "
        f"{READING_FLAGS} sigma-column format "
        "plot show waveform pseudospectrum roots frequency-axis residual fitted predict "
        "events summary output resume jobs scheduler"
    ),
    "track": f"window hop tones band {READING_FLAGS} format plot show frequency-axis output jobs",
    "eig": (
        "method rtol history vector index range all count-below lower-bound column decimal format"
    ),
    "dehum": "mains",
    "synth": "tone rate duration snr seed iq",
    "demo": "plot show",
}
ORIGIN = "source channel column rate frequency_unit center_frequency is_audio start"
TONE = (
    "frequency frequency_error amplitude amplitude_error phase phase_error "
    "snr_db steady significant"
)
SHAPE = "shape decay decay_error quality_factor drift drift_error onset end onset_amplitude"
PEAK = "width prominence_db damping_ratio modulation_rate modulation_depth frequency_deviation"
MEASURES = "fundamental fundamental_error thd_db thd_n_db sinad_db sfdr_db enob"


def described(thing):
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
        names += [name for name, _ in inspect.getmembers(thing, inspect.isfunction)]
        return " ".join(name for name in names if name[0] != "_")
    if inspect.isclass(thing):
        return " ".join(getattr(thing, "_fields", [thing.__base__.__name__]))
    parameters = inspect.signature(thing).parameters.values()
    positional = [each.name for each in parameters if each.kind < each.KEYWORD_ONLY]
    keywords = [each.name for each in parameters if each.kind >= each.KEYWORD_ONLY]
    return " ".join(positional + ["*"] * bool(keywords) + keywords)


def test_names():
    found = {
        f"{m.__name__}.{name}": described(getattr(m, name))
        for m in (toeplitz, pisarenko)
        for name in m.__all__
    }
    assert found == NAMES


def test_members_that_are_no_fields():
    for kind in (pisarenko.Analysis, pisarenko.Frame):
        properties = inspect.getmembers(kind, lambda member: isinstance(member, property))
        assert [name for name, _ in properties if name[0] != "_"] == ["column", "frequency_unit"]
    assert [name for name in vars(pisarenko.Tracks) if name[0] != "_"] == ["to_frame"]


@pytest.mark.parametrize("name", commands.commands)
def test_flags(name):
    flags = [
        flag[2:]
        for each in commands.commands[name].params
        for flag in each.opts
        if flag[:2] == "--"
    ]
    assert flags == FLAGS[name].split()


def test_output_fields(command):
    def outputs(*arguments):
        header = command(*arguments, "--format", "csv").out.splitlines()[0]
        return command(*arguments, "--format", "json").objects[0], header.replace(",", " ")

    result, header = outputs("analyze", DATA / "distorted.wav", "--harmonics")
    assert " ".join(result) == (
        f"{ORIGIN} duration sample_count missing noise_variance offset uneven band "
        "warnings tones events harmonics"
    )
    assert " ".join(result["tones"][0]) == f"{TONE} {SHAPE} {PEAK}"
    assert " ".join(result["harmonics"]) == f"{MEASURES} snr_db {MORE_MEASURES} levels test_tone"
    assert (
        " ".join(result["harmonics"]["levels"][0])
        == "number frequency amplitude level_db significant aliased decay decay_error"
    )
    about = "source channel column rate frequency_unit"
    assert header == (
        f"{about} {TONE} noise_variance harmonic {MEASURES} {SHAPE} "
        f"harmonics_snr_db {MORE_MEASURES} uneven {PEAK}"
    )
    frame, header = outputs("track", DATA / "distorted.wav")
    assert (" ".join(frame), " ".join(frame["tones"][0])) == (
        f"{ORIGIN} time tones pitch",
        f"track {TONE} {SHAPE} {PEAK}",
    )
    assert header == f"time track {TONE} {SHAPE} {PEAK} pitch"
    (answer,) = command("eig", DATA / "column.txt", "--history", "--format", "json").objects
    assert " ".join(answer) == "order value lower upper passes history"
