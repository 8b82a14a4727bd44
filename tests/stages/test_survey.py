"""The survey and the roots as starts, against spectra that are known in closed form."""

import numpy as np
import pytest
from common import cosine, rotation, white
from scenes import scope_of

from pisarenko._lines.spectrum import periodogram
from pisarenko._model.record import record_from
from pisarenko._search.moves.lines import sharp_lines, strongest_line
from pisarenko._survey.leakage import without_leakage
from pisarenko._survey.survey import survey

LENGTH = 2**14
TIMES = np.arange(LENGTH)


def peaks_of(samples):
    record = record_from(samples)
    spectrum = periodogram(np.nan_to_num(samples), record.present)
    peaks = survey(spectrum, np.ones(1), record.penalties.hopeful, lambda _: False)
    peaks = without_leakage(peaks, spectrum, record.window) if len(record.absent) else peaks
    return [peak for peak in peaks if peak.is_prominent]


def test_a_line_has_the_height_and_the_power_of_its_amplitude():
    (peak,) = peaks_of(rotation(-0.125, LENGTH, 0.3) + white(2 * LENGTH).view(complex))
    assert peak.low < -0.125 == peak.frequency < peak.high
    assert peak.height == pytest.approx(0.3**2 * LENGTH, rel=0.1)
    assert 1 < peak.height / peak.ratio / 2 < 2  # its own sidelobes raise the floor
    assert peak.power == pytest.approx(0.3**2, rel=0.15)


def test_a_mode_gets_one_peak_that_spans_its_resonance():
    decay = 300 / LENGTH
    (peak,) = peaks_of(cosine(0.2, LENGTH, 50) * np.exp(-decay * TIMES) + white(LENGTH))
    assert abs(peak.frequency - 0.2) < decay / np.pi / 2
    assert peak.low < 0.2 - decay / np.pi and peak.high > 0.2 + decay / np.pi
    assert peak.power == pytest.approx(50**2 / 4 / (2 * decay * LENGTH), rel=0.2)


def test_a_carrier_and_its_sidebands_are_one_peak():
    vibrato = np.cos(2 * np.pi * 0.3 * TIMES + 0.8 * np.sin(2 * np.pi * 20 * TIMES / LENGTH))
    (peak,) = peaks_of(vibrato + white(LENGTH, 0.1))
    assert peak.low < 0.3 - 40 / LENGTH and peak.high > 0.3 + 40 / LENGTH


def test_noise_gives_few_peaks_and_no_sure_one():
    least = record_from(white(LENGTH)).penalties.hopeful
    spectra = (periodogram(white(LENGTH, seed=seed), LENGTH) for seed in range(40))
    peaks = [peak for each in spectra for peak in survey(each, np.ones(1), least, lambda _: False)]
    assert len(peaks) < 40 and not any(peak.is_prominent for peak in peaks)


def test_the_peaks_that_gaps_make_are_left_out():
    samples = cosine(0.2, LENGTH) + white(LENGTH, 0.3)
    samples[TIMES % 50 < 15] = np.nan
    assert [round(peak.frequency, 4) for peak in peaks_of(samples)] == [0.2]


@pytest.mark.parametrize("offset", np.arange(0, 1, 0.15))
def test_the_strongest_root_lies_well_within_a_bin_of_its_tone(offset):
    frequency = (200 + offset) / 1000
    scorer = scope_of(cosine(frequency, 1000, phase=5 * offset) + white(1000, 0.1), 0.2, bins=12)
    assert abs(strongest_line(scorer, scorer.blank).frequency - frequency) * 1000 < 0.3


def test_each_line_that_stands_out_has_a_root():
    bins = np.array([180.3, 195.8, 204.1, 221.6])
    tones = sum(cosine(each / 1000, 1000, phase=each) for each in bins)
    scorer = scope_of(tones + white(1000), 0.2, bins=30)
    starts = sorted(line.frequency * 1000 for line in sharp_lines(scorer, scorer.blank))
    np.testing.assert_allclose(starts, bins, atol=0.3)
