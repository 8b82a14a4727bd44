"""Real recordings with known tones, through the command line."""

import json

import numpy as np
import pytest
from common import SHARED, frequencies_in, outside

import pisarenko
import toeplitz

EXPECTED = SHARED / "recordings/expected.json"
CASES = json.loads(EXPECTED.read_text()) if EXPECTED.exists() else []


@pytest.mark.parametrize("case", CASES, ids=[" ".join([c["file"], *c["args"]]) for c in CASES])
def test_expected(case, command):
    path = outside(f"recordings/{case['file']}")
    (result,) = command("analyze", path, *case["args"], "--format", "json").objects
    found = np.array(frequencies_in(result))
    amplitudes = np.array([tone["amplitude"] for tone in result["tones"]])
    allowed = (
        found[np.argsort(-amplitudes)[: len(case["frequencies"])]]
        if case.get("strongest")
        else found
    )
    for frequency in case["frequencies"]:
        assert abs(allowed - frequency).min() <= (
            case.get("tolerance") or case["relative_tolerance"] * frequency
        )
        assert not case.get("once") or np.sum(abs(found / frequency - 1) <= 0.01) == 1
    samples = pisarenko.read(path, iq="--iq" in case["args"]).samples.real
    assert amplitudes.max() <= 2 / np.pi * (np.nanmax(samples) - np.nanmin(samples))


@pytest.mark.parametrize("name", ["flute_A4.wav", "vibraphone_C6.wav"])
def test_notes_are_unsteady_and_solve_in_few_passes(name):
    samples, rate = pisarenko.read(outside(f"recordings/{name}"))
    found = pisarenko.analyze(samples, rate, tones=3)
    assert not found.steady.any()
    louder = pisarenko.analyze(samples * 3.7e4, rate, tones=3)
    assert (abs(louder.frequencies - found.frequencies) < 0.02 * found.frequency_errors).all()
    assert toeplitz.smallest_eigenpair(pisarenko.autocovariance(samples, 4097)).passes <= 8
