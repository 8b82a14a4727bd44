"""Tones that decay, drift, wander, start and stop, against closed forms and the bound."""

import numpy as np
import pytest
import scipy.signal
from accuracy import shaped_trials
from common import DATA, cosine, rotation, white
from shapes import DECAYING, OTHERS, figures_of, shaped_trial

import pisarenko
from pisarenko import ParameterError, analyze

close = np.testing.assert_allclose
# A short record is searched whole, and a long one band by band.
LENGTHS = pytest.mark.parametrize("length", [1500, 30000])
WAVES = pytest.mark.parametrize("wave", [cosine, rotation])


def smooth(length, turns, seed):
    """A random curve of RMS 1."""
    rng, time = np.random.default_rng(seed), np.arange(length) / length
    parts = [np.cos(2 * np.pi * (rng.uniform(0.3, turns) * time + rng.random())) for _ in range(12)]
    return sum(parts) / np.std(sum(parts))


@pytest.mark.parametrize("name", DECAYING | OTHERS)
@pytest.mark.slow
def test_bound_count_and_errors(name):
    case, rng = (DECAYING | OTHERS)[name], np.random.default_rng(11)
    trials = [shaped_trial(case, rng) for _ in range(60 if case.length == 1024 else 20)]
    right, ratios, covered = figures_of([(trial, analyze(trial.samples)) for trial in trials])
    assert right >= 0.9 and max(ratios.values()) < 1.35 and covered > 0.85


def test_modes_that_cancel_at_first_get_no_onsets():
    found = analyze((trial := shaped_trials(DECAYING["two modes that overlap"], 175)[-1]).samples)
    assert found.shapes.tolist() == ["decaying"] * 2
    assert (abs(found.frequencies - trial.truths[0]) < 4 * trial.bounds[0]).all()


@LENGTHS
@WAVES
def test_every_figure_of_a_strike(length, wave):
    time, onset, decay = np.arange(length), length // 5, 6 / length
    envelope = 0.7 * np.exp(-decay * (time - onset)) * (time >= onset)
    found = analyze(envelope * wave(0.123, length, 1, 0.4), 1000)
    assert found.shapes.tolist() == ["decaying"] and not found.steady[0]
    close([found.onsets, found.ends], [[onset / 1000], [length / 1000]])
    close([found.frequencies, found.decays], [[123], [1000 * decay]], rtol=1e-8)
    close(found.quality_factors, np.pi * 0.123 / decay, rtol=1e-8)
    close([found.onset_amplitudes, found.phases], [[0.7], [0.4]], rtol=1e-6)
    close(found.amplitudes, np.sqrt(np.mean(envelope**2)), rtol=1e-6)
    close(found.component(0), envelope * rotation(0.123, length, 1, 0.4), atol=1e-7)
    close(found.residual(), 0, atol=1e-7)


@LENGTHS
def test_a_sweep_that_grows_has_its_frequency_at_its_mean_time(length):
    time, drift = np.arange(length), 30 / length**2
    envelope = np.exp(2 * time / length)
    found = analyze(envelope * np.cos(2 * np.pi * (0.2 * time + drift * time**2 / 2) + 1))
    assert found.shapes.tolist() == ["drifting"]
    close(found.frequencies, 0.2 + drift * np.average(time, weights=envelope**2), rtol=1e-9)
    close([found.drifts, found.decays, found.phases], [[drift], [-2 / length], [1]], rtol=1e-6)


@LENGTHS
@WAVES
def test_shapes_with_missing_samples(length, wave):
    time = np.arange(length)
    tones = np.exp(-4 * time / length) * wave(0.1, length) + wave(0.3, length, 0.1)
    samples = tones + white(length, 1e-3)
    samples[np.random.default_rng(1).random(length) < 0.1] = np.nan
    samples[length // 3 : length // 2] = np.nan
    found = analyze(samples)
    assert found.shapes.tolist() == ["decaying", "steady"]
    close(found.fitted(), tones, atol=2e-3)


def test_a_steady_tone_says_how_much_decay_it_could_hide():
    found = analyze(cosine(0.2, 1000) + white(1000, 0.1))
    assert (found.shapes[0], found.decays[0], found.drifts[0]) == ("steady", 0, 0)
    assert (found.onsets[0], found.ends[0], found.quality_factors[0]) == (0, 1000, np.inf)
    close(found.decay_errors, 0.1 * np.sqrt(24 / 1000**3), rtol=0.1)
    close(found.drift_errors, 0.1 * np.sqrt(360 / 1000**5) / np.pi, rtol=0.1)
    with pytest.raises(ParameterError, match="no tone 1 among 1 tone"):
        found.component(1)


@pytest.mark.parametrize(("length", "trials"), [(256, 300), (8192, 100)])
def test_steady_tones_stay_steady(length, trials):
    rng = np.random.default_rng(5)
    tones = (
        cosine(rng.uniform(0.05, 0.45), length, 10 ** rng.uniform(0, 3)) for _ in range(trials)
    )
    wrong = [not analyze(tone + rng.normal(size=length)).steady.all() for tone in tones]
    assert np.mean(wrong) <= 0.01


@pytest.mark.parametrize("length", [4000, 20000])
def test_wander_is_one_tone_and_hides_no_other(length):
    angle, size = 2 * smooth(length, 5, 1), 1 + 0.1 * smooth(length, 4, 2)
    carrier = size * np.exp(1j * angle) * rotation(0.2, length)
    found = analyze(carrier.real + cosine(0.26, length, 1e-3) + white(length, 1e-4))
    assert found.shapes.tolist() == ["wandering", "steady"]
    assert found.noise_variance**0.5 == pytest.approx(1e-4, rel=0.15)
    assert np.abs(found.component(0) - carrier).mean() < 1e-4
    # Its error is the spread of its frequency over eight parts, whatever its amplitude does.
    parts = np.split(angle / (2 * np.pi), 8)
    slopes = [np.polyfit(np.arange(len(part)), part, 1)[0] for part in parts]
    close(found.frequency_errors[0], np.std(slopes), rtol=0.2)


@pytest.mark.parametrize("name", ["fade", "attack", "keyed"])
def test_exact_short_sums_are_one_tone(name):
    share = np.arange(12000) / 12000
    envelope = {
        "fade": np.sin(np.pi * share) ** 2,
        "attack": np.exp(-3 * share) - np.exp(-25 * share),
        "keyed": np.repeat([1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0], 1000),
    }[name]
    found = analyze(envelope * cosine(0.17, 12000) + white(12000, 0.003))
    close(found.frequencies, [0.17], atol=2e-5)
    close(found.amplitudes, np.sqrt(np.mean(envelope**2)), rtol=0.01)
    assert found.noise_variance**0.5 == pytest.approx(0.003, rel=0.1)


def test_exact_modulation_is_its_sidebands():
    time = np.arange(30000)
    found = analyze(
        np.cos(0.4 * np.pi * time + 0.5 * np.sin(0.002 * np.pi * time)) + white(30000, 1e-3)
    )
    orders = np.rint((found.frequencies - 0.2) / 0.001)
    assert found.steady.all() and orders.tolist() == list(range(-4, 5))
    close(found.amplitudes, np.abs(scipy.special.jv(orders, 0.5)), atol=4e-5)


@LENGTHS
def test_clicks_are_counted_and_stay_in_the_residual(length):
    samples, places = cosine(0.1, length) + white(length, 0.01), [100, 700, 701]
    samples[places] += 5
    found = analyze(samples)
    assert found.steady.tolist() == [True] and found.missing == 0
    assert found.warnings[0].startswith("3 samples") and "clicks" in found.warnings[0]
    close(found.residual()[places], 5, atol=0.05)
    assert found.frequency_errors[0] < 1.5 * 0.01 * np.sqrt(24 / length**3) / (2 * np.pi)


@LENGTHS
@pytest.mark.parametrize("share", [0.01, 0.2])
def test_a_burst_of_noise_is_no_tone(length, share):
    counts = []
    for seed in range(10):
        samples = white(length, 1, seed)
        samples[length // 3 : length // 3 + int(share * length)] *= 30
        counts.append(len(analyze(samples)))
    assert not any(counts)


def test_a_line_shows_after_a_loud_attack():
    time = np.arange(60000)
    thump = white(60000, 1, 1) * np.exp(-time / 300)
    found = analyze(thump + cosine(0.1, 60000, 2e-4) + white(60000, 1e-4))
    close(found.frequencies, [0.1], atol=1e-6)


def test_a_loose_cycle_is_named_with_its_period():
    resonance = [1, -2 * 0.85 * np.cos(2 * np.pi / 8), 0.85**2]
    found = analyze(scipy.signal.lfilter([1], resonance, white(4000)))
    assert not len(found) and "too broad" in found.warnings[0]
    period = float(found.warnings[0].split("a period of ")[1].split(")")[0])
    top = np.arccos((1 + 0.85**2) / (2 * 0.85) * np.cos(2 * np.pi / 8))  # of its spectrum
    assert period == pytest.approx(2 * np.pi / top, rel=0.05)


def test_the_ring_down_in_the_data(command):
    (result,) = command("analyze", DATA / "ringdown.wav", "--format", "json").objects
    hum, *modes = result["tones"]
    assert (hum["shape"], hum["quality_factor"], hum["steady"]) == ("steady", None, True)
    figures = [
        [mode[name] for name in ("frequency", "decay", "onset_amplitude", "onset")]
        for mode in modes
    ]
    close(figures, [[220, 4, 0.5, 0.1], [593, 12, 0.2, 0.1], [1160, 30, 0.1, 0.1]], rtol=0.01)
    assert "decay" in command("analyze", DATA / "ringdown.wav").out
    assert "decay" not in command("analyze", DATA / "chord.wav").out
    frames = pisarenko.track(*pisarenko.read(DATA / "ringdown.wav"), window=0.2, hop=0.2, tones=1)
    close([frame.decays[0] for frame in frames], 4, atol=0.1)


def test_a_voice_that_never_holds_its_pitch_points_to_track():
    angle = 2 * np.pi * np.cumsum(0.004 * 1.5 ** smooth(120000, 12, 4))
    found = analyze(sum(np.cos(k * angle) for k in range(1, 30)) + white(120000, 0.01))
    assert found.noise_variance > 5 and "`track`" in found.warnings[0]
