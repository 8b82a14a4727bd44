"""Each move, from a description that lacks just what the move adds, against the truth."""

import numpy as np
import pytest
from common import cosine, rotation, white
from scenes import description_of, mode_at, scope_of

from pisarenko._measure.sampling import sampling_of
from pisarenko._model.envelopes import DECAYING, DRIFTING, DRIFTING_AND_DECAYING, STEADY
from pisarenko._model.envelopes.steady import steady_tone
from pisarenko._model.record import record_from
from pisarenko._search.findings import Findings
from pisarenko._search.moves.alias import at_best_aliases
from pisarenko._search.moves.click import without_clicks
from pisarenko._search.moves.crowd import crowd
from pisarenko._search.moves.edge import move_edges
from pisarenko._search.moves.lines import add_lines
from pisarenko._search.moves.modes import modes, pencil_of
from pisarenko._search.moves.shape import reshape, simplify
from pisarenko._search.moves.trend import with_best_trend
from pisarenko._search.moves.wander import disturb, wander

close = np.testing.assert_allclose
TIMES = np.arange(1000)
NOISE = white(1000, 0.01)
LINE = steady_tone(0.2, 1000)


def frequencies_of(fit):
    return sorted(tone.frequency for tone in fit.tones)


def gates_of(fit):
    return sorted((tone.onset, tone.end) for tone in fit.tones)


def after(move, samples, start=LINE, bins=6):
    """The best offer of a move, once one tone has been fitted."""
    scorer = scope_of(samples + NOISE, 0.2, bins)
    return scorer.best(move(scorer, scorer.trial([start])))


def test_a_line_is_added_where_the_residual_has_one():
    fit = after(add_lines, cosine(0.2, 1000) + cosine(0.2063, 1000, 0.008))
    close(frequencies_of(fit), [0.2, 0.2063], atol=1e-4)


def test_edges_move_to_their_very_samples():
    fit = after(move_edges, cosine(0.2, 1000) * (TIMES >= 135) * (TIMES < 821))
    assert gates_of(fit) == [(135, 821)]


@pytest.mark.parametrize(
    ("kind", "decay", "drift"), [(DECAYING, 0.003, 0), (DECAYING, -0.001, 0), (DRIFTING, 0, 3e-6)]
)
def test_a_tone_takes_the_envelope_of_its_samples(kind, decay, drift):
    samples = np.exp(-decay * TIMES) * np.cos(np.pi * (0.4 * TIMES + drift * (TIMES - 500) ** 2))
    (tone,) = after(lambda scorer, fit: reshape(scorer, fit, 0), samples).tones
    assert tone.envelope is kind
    close([tone.decay, tone.drift], [decay, drift], rtol=0.01)


def test_rates_that_are_not_there_are_taken_away():
    (tone,) = after(simplify, cosine(0.2, 1000), LINE.as_kind(DRIFTING_AND_DECAYING)).tones
    assert tone.envelope is STEADY


def test_a_tone_that_is_not_there_is_taken_away():
    scorer = scope_of(cosine(0.2, 1000) + NOISE, 0.2)
    fit = scorer.trial([LINE, steady_tone(0.204, 1000)])
    close(frequencies_of(scorer.best(simplify(scorer, fit))), [0.2], atol=1e-6)


def test_the_pencil_counts_and_parts_modes_that_overlap():
    samples = sum(cosine(f, 1000) * np.exp(-d * TIMES) for f, d in [(0.2, 0.008), (0.2025, 0.012)])
    scorer = scope_of(samples + NOISE / 10, 0.2, bins=15)
    pencil = pencil_of(scorer, scorer.trial([mode_at(0.2, 0.01, 1000)]), (0, 1000))
    fit = scorer.best(modes(scorer, pencil, 2))
    assert pencil.count_for(1e-3) == 2
    close(
        sorted((t.frequency, t.decay) for t in fit.tones),
        [(0.2, 0.008), (0.2025, 0.012)],
        atol=5e-5,
    )


def test_a_fitted_covariance_parts_tones_a_bin_apart():
    frequencies = 0.198 + np.array([0, 1.1, 2.3, 3.4]) / 1000
    samples = sum(rotation(f, 1000, phase=k * k) for k, f in enumerate(frequencies))
    scorer = scope_of(samples + white(2000, 0.1).view(complex), 0.2, bins=4)
    close(
        frequencies_of(scorer.best(crowd(scorer, scorer.blank, (0, 1000)))), frequencies, atol=2e-5
    )


def test_a_spline_takes_any_slow_shape_down_to_the_noise():
    tone = (2 + np.sin(TIMES / 90)) * np.exp(1j * (0.4 * np.pi * TIMES + np.cos(TIMES / 130)))
    fit = after(lambda scorer, one: [wander(scorer, one)], tone.real, bins=12)
    assert np.std(fit.wave * fit.subband.record.scale - tone) < 0.01


def test_a_brief_disturbance_gets_a_spline_of_its_own():
    samples = cosine(0.2, 1000) * (1 - 0.3 * np.exp(-(((TIMES - 400) / 12) ** 2)))
    line, spline = after(lambda scorer, one: [disturb(scorer, one)], samples, bins=50).tones
    close(line.frequency, 0.2, atol=1e-6)
    assert 320 < spline.onset < 390 and 410 < spline.end < 480


def test_the_trend_gets_the_degree_of_its_samples():
    samples = np.polynomial.legendre.legval((2 * TIMES + 1) / 1000 - 1, [1, -2, 0.5, 3])
    described = with_best_trend(description_of(samples + NOISE))
    close(described.trend * described.subband.record.scale, [1, -2, 0.5, 3], atol=0.003)


def test_clicks_are_left_out_and_a_burst_of_noise_is_not():
    samples = white(4000)
    samples[[500, 2000, 2001]] += 12
    samples[3000:3030] *= 5
    record = record_from(samples)
    assert without_clicks(record, record.rows / record.scale).absent.tolist() == [500, 2000, 2001]


def test_a_tone_moves_from_its_daily_alias_to_its_frequency():
    times = np.arange(200) + np.random.default_rng(0).uniform(0, 0.3, 200)
    samples = np.cos(2 * np.pi * 1.37 * times) + white(200, 0.1)
    sampling = sampling_of(samples, 1.0, times, None, (0, 3))
    record = sampling.record
    findings = Findings(record, None, 1024, (), record.plain_trend())
    bare = findings.as_whole(record.residual_of(findings.model))
    alias = bare.left.refitted([steady_tone(0.37 / sampling.tick_rate, record.length)])
    (tone,) = at_best_aliases(bare.with_new(alias, chosen_at=0.0)).tones
    close(tone.frequency * sampling.tick_rate, 1.37, atol=1e-4)
