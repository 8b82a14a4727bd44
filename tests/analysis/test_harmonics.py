import numpy as np
import pytest
from common import cosine, outside, rotation, white
from scipy import signal

from pisarenko import InputError, ParameterError, analyze, harmonics, read


def series(base, amplitudes, length=4000):
    return sum(cosine(k * base, length, amplitude, k) for k, amplitude in enumerate(amplitudes, 1))


@pytest.mark.parametrize("length", [1000, 1037])
def test_thd(length):
    found = harmonics(analyze(series(0.1, [2, 0.01, 0.005], length), 1000, tones=1))
    assert (found.thd_db, found.thd_n_db, found.fundamental) == pytest.approx(
        (-45.0515, -45.0515, 100), abs=5e-5
    )


@pytest.mark.parametrize(
    ("tone", "spur"), [(0.125, 0.3125), (0.1234, 0.2), (9.8 / 44.1, 14.7 / 44.1)]
)
def test_sfdr(tone, spur):
    found = harmonics(analyze(cosine(tone, 1000) + cosine(spur, 1000, 3.16e-4)))
    assert found.sfdr_db == pytest.approx(70.0063, abs=5e-5)


@pytest.mark.parametrize("cycles", [1021, 1021.37])
def test_enob(cycles):
    samples = np.round(cosine(cycles / 8192, 8192, 2047.5) - 0.5)
    assert harmonics(analyze(samples)).enob == pytest.approx(12, abs=0.03)


def test_noise_counts_in_sinad_within_the_band():
    samples = cosine(0.01, 40000) + white(40000, 0.01)
    assert harmonics(analyze(samples)).sinad_db == pytest.approx(37.0, abs=0.1)
    assert harmonics(analyze(samples, band=(0, 0.25))).sinad_db == pytest.approx(40.0, abs=0.1)


def test_aliased_harmonics_are_folded():
    found = harmonics(analyze(series(0.21, [1, 0.1, 0.01, 0.001]) + white(4000, 1e-5)))
    assert found.numbers[found.significant].tolist() == [1, 2, 3, 4]
    np.testing.assert_allclose(found.frequencies[:4], [0.21, 0.42, 0.37, 0.16], atol=1e-6)
    np.testing.assert_allclose(found.levels_db[:4], [0, -20, -40, -60], atol=0.01)
    assert repr(found).count("aliased") >= 2


@pytest.mark.parametrize("amplitudes", [[0.01, 1, 0.5, 0.2], [0, 1, 0.7, 0.5], [0, 0, 0.5, 1, 0.5]])
def test_weak_or_missing_fundamental(amplitudes):
    found = harmonics(analyze(series(0.0231, amplitudes) + white(4000, 1e-3)))
    assert found.fundamental == pytest.approx(0.0231, abs=1e-6)
    assert np.isnan(found.thd_db) == (amplitudes[0] == 0)


def test_hum_is_no_fundamental_unless_named():
    analysis = analyze(cosine(0.1, 4000) + cosine(0.01, 4000, 0.1) + white(4000, 1e-3))
    assert harmonics(analysis).fundamental == pytest.approx(0.1, abs=1e-6)
    assert harmonics(analysis, fundamental=0.0101).fundamental == pytest.approx(0.01, abs=1e-6)


def test_refusals():
    with pytest.raises(InputError, match="no tone"):
        harmonics(analyze(white(500)))
    tone = analyze(cosine(0.1, 500))
    with pytest.raises(InputError, match="--fundamental"):
        harmonics(tone, fundamental=0.37)
    with pytest.raises(ParameterError, match="weighting"):
        harmonics(tone, weighting="C")
    with pytest.raises(ParameterError, match="positive"):
        harmonics(tone, fundamental=-0.1)


def measure(samples, rate=8000, **options):
    return harmonics(analyze(samples, rate), **options)


def bench_tone(length=8000):
    """997 Hz at a rate of 8 kHz, with a THD of −80 dB."""
    return series(997 / 8000, [0.5, 5e-5], length)


SHARE = np.linspace(0, 1, 8000)
SWITCHINGS = {
    "abrupt": bench_tone(),
    "faded": bench_tone() * (np.minimum(SHARE, 1 - SHARE) * 50).clip(max=1),
    "softly faded": bench_tone() * np.sin((np.minimum(SHARE, 1 - SHARE) * 16).clip(max=np.pi / 2)),
    "with a thump": bench_tone() + 0.1 * np.exp(-200 * SHARE),
    "ringing": bench_tone() + 0.05 * np.exp(-300 * SHARE) * cosine(0.3, 8000),
}


@pytest.mark.parametrize("name", SWITCHINGS)
def test_silence_and_switching_are_left_out(name):
    found = measure(np.pad(SWITCHINGS[name], (400, 1600)) + white(10000, 1e-6))
    assert (found.thd_db, found.sinad_db) == pytest.approx((-80, 80), abs=0.1)
    assert found.snr_db == pytest.approx(110.97, abs=0.5)
    assert found.amplitudes[0] == pytest.approx(0.5, rel=1e-4)
    assert 0.05 <= found.span_start < 0.4
    assert 0.9 < found.span_end <= 1.05


@pytest.mark.parametrize("kind", ["click", "noise", "pip", "ping at its pitch"])
@pytest.mark.slow
def test_clicks_and_bursts_count(kind):
    extra, burst = np.zeros(8000), slice(4000, 4080)
    extra[burst] = {
        "click": np.eye(80)[0] * 0.3,
        "noise": white(80, 0.03, 1),
        "pip": cosine(0.31, 80, 0.05),
        "ping at its pitch": cosine(0.125, 80, 0.05) * np.hanning(80),
    }[kind]
    found = measure(cosine(997 / 8000, 8000, 0.5) + extra + white(8000, 1e-5))
    assert found.thd_n_db == pytest.approx(10 * np.log10(np.mean(extra**2) / 0.125), abs=0.5)


def test_a_slip_of_phase_counts_as_in_a_notch_analyser():
    samples = np.delete(cosine(997 / 8000, 16001, 0.5), 9000) + white(16000, 1e-5)
    notched = signal.lfilter(*signal.iirnotch(997, 5, 8000), samples)[1000:]
    assert measure(samples).thd_n_db == pytest.approx(10 * np.log10(notched.var() / 0.125), abs=3)


@pytest.mark.parametrize("depth", [0.005, 0.2])
def test_ripple_is_sidebands_of_the_tone(depth):
    hum = cosine(100 / 8000, 8000)
    samples = series(0.125, [0.5, 0.005, 0.005], 8000) + 0.001 * hum
    found = measure(samples + depth * hum * cosine(0.125, 8000, 0.5, 1) + white(8000, 1e-5))
    assert (found.fundamental, found.thd_db) == pytest.approx((1000, -36.99), abs=0.01)
    assert found.snr_db == pytest.approx(-10 * np.log10(depth**2 / 2 + 4e-6), abs=0.05)
    assert not found.warnings


@pytest.mark.parametrize("frequency", [997, 1000, 400])
def test_a_louder_hum_is_named_with_the_tone(frequency):
    samples = series(50 / 8000, [0.3, 0.002, 0.01], 8000) + series(
        frequency / 8000, [0.1, 1e-3], 8000
    )
    analysis = analyze(samples + white(8000, 1e-5), 8000)
    (warning,) = harmonics(analysis).warnings
    assert all(word in warning for word in (" 50", f" {frequency} ", "--fundamental"))
    assert harmonics(analysis, fundamental=frequency).thd_db == pytest.approx(-40, abs=0.02)


@pytest.mark.parametrize("rates", [(0.55,), (3.0,), (0.37, 0.83, 1.21)])
def test_wow_belongs_to_the_tone_and_sidebands_do_not(rates):
    time = np.arange(48000) / 8000
    angle = 2 * np.pi * 1050 * time + sum(2 * np.sin(2 * np.pi * rate * time) for rate in rates)
    sideband = cosine(1100 / 8000, 48000, 1e-3)
    found = measure(0.7 * np.cos(angle) + 7e-4 * np.cos(2 * angle) + sideband + white(48000, 1e-3))
    assert found.thd_db == pytest.approx(-60, abs=0.3)
    assert found.snr_db == pytest.approx(10 * np.log10(0.245 / 1.5e-6), abs=0.3)
    assert (found.fundamental, found.spur_frequency) == pytest.approx((1050, 1100), abs=0.3)


@pytest.mark.parametrize("ripple", [12, 50])
def test_sidebands_that_wander_with_the_tone_are_spurs(ripple):
    time = np.arange(24000) / 8000
    tone = np.cos(2 * np.pi * 1000 * time + 2 * np.sin(2.1 * time + np.sin(1.3 * time)))
    found = measure(tone * (1 + 0.004 * cosine(ripple / 8000, 24000)) + white(24000, 1e-5))
    assert (found.sinad_db, found.sfdr_db) == pytest.approx((50.97, 53.98), abs=0.2)


@pytest.mark.parametrize(("stiffness", "first"), [(3e-4, 1), (2e-3, 0.3), (1e-4, 0.05), (0, 1)])
def test_stretched_partials(stiffness, first):
    numbers = np.arange(1, 13)
    places = 220 * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness)) / 8000
    levels = np.r_[first, 1.2 / numbers[1:]]
    samples = sum(cosine(f, 16000, a, 100 * f) for f, a in zip(places, levels, strict=True))
    found = measure(samples * np.exp(-np.arange(16000) / 8000) + white(16000, 1e-4))
    assert found.inharmonicity == pytest.approx(stiffness, rel=0.01)
    assert abs(found.fundamental - 220) < 4 * found.fundamental_error < 0.01
    assert found.numbers.tolist() == numbers.tolist()


@pytest.mark.parametrize(
    ("name", "stiffness"), [("recordings/flute_A4.wav", 0), ("field/recordings/piano_C4.mp3", 3e-4)]
)
def test_a_note_has_the_fundamental_of_its_table(name, stiffness):
    found = harmonics(analysis := analyze(*read(outside(name))))
    assert found.fundamental in analysis.frequencies
    assert found.inharmonicity == pytest.approx(stiffness, rel=0.2)


@pytest.mark.parametrize("base", [0.0731, -0.21])
def test_complex_samples(base):
    parts = {1: 1, -1: 3e-3, 0: 2e-3, -3: 1e-3, 2: 1e-3}
    samples = sum(rotation(k * base, 4096, amplitude, k) for k, amplitude in parts.items())
    found = measure(samples + white(4096, 1e-5) + 1j * white(4096, 1e-5, 1), 1)
    assert found.numbers[found.significant].tolist() == [1, 2, -3]
    figures = found.thd_db, found.image_db, found.sfdr_db, found.sinad_db, found.snr_db
    assert figures == pytest.approx((-56.99, -50.46, 50.46, 48.24, 48.86), abs=0.02)
    assert (found.fundamental, found.spur_frequency) == pytest.approx((base, -base), abs=1e-6)


def test_a_leak_is_never_the_fundamental():
    found = measure(2 + rotation(0.1, 1000) + white(1000, 1e-4), 1)
    assert (found.fundamental, found.sfdr_db) == pytest.approx((0.1, -6.02), abs=0.01)


# The A curve in dB at the third octaves from 10 Hz to 20 kHz, from the table in IEC 61672-1.
A_TABLE = """-70.4 -63.4 -56.7 -50.5 -44.7 -39.4 -34.6 -30.2 -26.2 -22.5 -19.1 -16.1 -13.4 -10.9
-8.6 -6.6 -4.8 -3.2 -1.9 -0.8 0 0.6 1.0 1.2 1.3 1.2 1.0 0.5 -0.1 -1.1 -2.5 -4.3 -6.6 -9.3"""


@pytest.mark.slow
def test_a_weighting_follows_the_standard():
    for band, wanted in enumerate(A_TABLE.split(), 10):
        samples = cosine(1117 / 48000, 24000) + cosine(10 ** (band / 10) / 48000, 24000, 0.01)
        found = measure(samples, 48000, weighting="A")
        assert found.thd_n_db + 40 == pytest.approx(float(wanted), abs=0.051)
    assert (found.weighting, found.enob) == ("A", pytest.approx(6.35, abs=0.01))
    assert "dB(A)" in repr(found)


def test_a_weighting_of_white_noise():
    """From 20 Hz to 20 kHz the A curve lowers white noise by 2.05 dB."""
    analysis = analyze(cosine(1 / 48, 48000) + white(48000, 1e-3), 48000, band=(20, 20000))
    gain = harmonics(analysis, weighting="A").snr_db - harmonics(analysis).snr_db
    assert gain == pytest.approx(2.05, abs=0.07)


@pytest.mark.parametrize(("level", "pole"), [(0.02, 0.0), (0.002, 0.0), (0.01, 0.7)])
@pytest.mark.slow
def test_the_errors_of_thd_and_sinad_cover(level, pole):
    rng, hits = np.random.default_rng(0), []
    distortion, noise = 1.25 * level**2, 2 * 0.003**2 / (1 - pole**2)
    for _ in range(200):
        samples = series(rng.uniform(0.03, 0.045), [1, level, level / 2], 1024)
        found = measure(samples + signal.lfilter([0.003], [1, -pole], rng.standard_normal(1024)))
        misses = (
            found.thd_db - 10 * np.log10(distortion),
            found.thd_n_db - 10 * np.log10(distortion + noise),
        )
        hits.append(np.abs(misses) < 1.96 * np.array([found.thd_error_db, found.sinad_error_db]))
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.04)
