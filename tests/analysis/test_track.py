import gc
import itertools

import numpy as np
import pytest
import scipy.signal
from common import cosine, outside, white

import pisarenko
from pisarenko import track
from pisarenko._measure.parallel import map_on_cores
from pisarenko._model.record import record_from
from pisarenko._search.at_once.window import search_window

TIME = np.arange(24000) / 8000


def columns(frames):
    rows = [
        (f.time, *tone) for f in frames for tone in zip(f.frequencies, f.track_ids, strict=True)
    ]
    return np.transpose(rows)


@pytest.mark.parametrize("tones", [None, 1])
@pytest.mark.parametrize(
    ("cycles", "frequency"),
    [
        (500 * TIME + 150 * TIME**2, lambda t: 500 + 300 * t),
        (
            440 * TIME + np.sin(10 * np.pi * TIME) / np.pi,
            lambda t: 440 + 10 * np.cos(10 * np.pi * t),
        ),
    ],
    ids=["chirp", "vibrato"],
)
def test_one_unbroken_track(cycles, frequency, tones):
    frames = track(
        np.cos(2 * np.pi * cycles) + white(24000, 0.01), 8000, window=0.04, hop=0.02, tones=tones
    )
    times, found, ids = columns(frames)
    assert len(times) == len(frames) == 149 and set(ids) == {1}
    assert np.abs(found - frequency(times)).max() < 1


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_tone_silence_tone(noise):
    samples = cosine(0.055, 24000) * ((TIME < 1) | (TIME >= 2)) + white(24000, noise)
    frames = track(samples, 8000, window=0.1, hop=0.1, tones=2)
    assert [frame.track_ids.tolist() for frame in frames] == [[1]] * 10 + [[]] * 10 + [[2]] * 10
    assert frames[0].time == 0.05 and "440" in repr(frames[0])


def test_mains_against_zero_crossings():
    samples, rate = pisarenko.read(outside("recordings/mains_50Hz_enf_whu_001_ref.wav"))
    fine = scipy.signal.resample_poly(samples, 32, 1)
    rising = np.flatnonzero((fine[:-1] < 0) & (fine[1:] >= 0))
    crossings = (rising + fine[rising] / (fine[rising] - fine[rising + 1])) / (32 * rate)
    # The resampler's filter runs off the record for ten samples at each end.
    crossings = crossings[(crossings > 10 / rate) & (crossings < (len(samples) - 10) / rate)]
    times, found, ids = columns(track(samples, rate, window=1, hop=1, tones=1))
    spans = [crossings[abs(crossings - time) <= 0.5] for time in times]
    counted = np.array([(len(span) - 1) / (span[-1] - span[0]) for span in spans])
    assert set(ids) == {1} and len(times) == len(samples) // 400
    assert np.sqrt(np.mean((found - counted) ** 2)) < 3e-4


def test_no_result_waits_while_a_live_source_pauses(monkeypatch):
    monkeypatch.setattr("pisarenko._measure.parallel.WORTH_WORKERS", 0)
    monkeypatch.setattr("time.perf_counter", itertools.count().__next__)  # so that it seems busy
    events = []

    def items():
        for item in range(4):
            events.append(f"in {item}")
            yield -item

    for result in map_on_cores(abs, items(), 2, may_pause=lambda: True):
        events.append(f"out {result}")
    assert events == [f"{way} {item}" for item in range(4) for way in ("in", "out")]


@pytest.mark.parametrize(("bins", "amplitude"), [(0.5, 1), (1, 0.5), (3, 0.2), (6.5, 1e-4)])
def test_a_window_parts_close_tones(bins, amplitude):
    rng, time = np.random.default_rng(0), np.arange(1024)
    truths = rng.uniform(0.05, 0.3, (40, 1)) + np.array([0, bins / 1024])
    angles = 2 * np.pi * (time[:, None, None] * truths + rng.random((40, 2)))
    samples = (np.cos(angles) @ [1, amplitude]).T.ravel() + white(40 * 1024, amplitude / 50)
    frames = track(samples, 1, window=1024, hop=1024)
    pairs = zip(frames, truths, strict=True)
    assert sum(len(a) == 2 and np.allclose(a.frequencies, b, atol=1e-4) for a, b in pairs) >= 36


def test_a_rumble_needs_no_whole_search_but_a_slow_tone_gets_one():
    note = cosine(0.1, 4096) + white(4096, 1e-3)
    rumble = np.cumsum(white(4096, 1))
    assert search_window(record_from(note + rumble / rumble.std()), None).fit.bank.size
    (frame,) = track(note + cosine(1.5 / 4096, 4096), 1, window=4096)
    assert frame.frequencies == pytest.approx([1.5 / 4096, 0.1], rel=1e-3)


def test_same_whatever_the_jobs(monkeypatch):
    monkeypatch.setattr("pisarenko._measure.parallel.WORTH_WORKERS", 0)
    samples = cosine(0.1, 40000) + white(40000)
    alone, together = (columns(track(samples, 1, window=256, jobs=jobs)) for jobs in (1, 2))
    # Code that this process has just compiled may round otherwise than what a worker loads.
    np.testing.assert_allclose(alone, together, rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"window": 500}, "at most 100"), ({"window": 2}, "too short"), ({"hop": 0.1}, "at least 1")],
)
def test_refusals(options, words):
    with pytest.raises(pisarenko.InputError, match=words):
        track(white(100), 1, **options)


def test_a_fast_sweep_is_linked_by_its_drift():
    frames = track(np.cos(2 * np.pi * (200 + 550 * TIME) * TIME), 8000, window=0.05, hop=0.2)
    times, found, ids = columns(frames)
    assert set(ids) == {1} and np.abs(found - 200 - 1100 * times).max() < 0.1


@pytest.mark.parametrize("start", [30000, 70000, 120000])
def test_a_window_lists_the_strong_notes_of_a_chord(start):
    samples, rate = pisarenko.read(outside("field/recordings/guitar_G_chord.mp3"))
    (frame,) = track(samples[start : start + 4410], rate, window=0.1)
    for note in (123.5, 146.8, 293.7, 440.5):  # B2, D3 and its second and third partials
        assert abs(frame.frequencies - note).min() < 4


def test_no_window_waits_for_the_garbage_collector():
    samples = cosine(0.1, 4000) * np.linspace(1, 2, 4000) + white(4000, 0.01)
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)  # whatever only the collector can free goes to gc.garbage
    try:
        track(samples, 8000, jobs=1)
        gc.collect()
        # Numba's compiler and the threads of other tests leave garbage of their own.
        ours = [each for each in gc.garbage if str(type(each).__module__).startswith("pisarenko.")]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert ours == []


def test_each_partial_of_the_flute_is_one_track():
    times, found, ids = columns(track(*pisarenko.read(outside("recordings/flute_A4.wav"))))
    # At 2 s the pitch drops while the room still rings, and the spectrum has a peak for each.
    is_released = abs(times - 2) < 0.01
    for number in range(1, 6):
        own = ids[(abs(found / (443.5 * number) - 1) < 0.03) & ~is_released]
        assert len(set(own)) == 1 and len(own) >= 38


@pytest.mark.slow
def test_a_window_with_very_many_tones_lists_them_all():
    count = 2100
    bins = 20 + 7 * np.arange(count) + np.random.default_rng(1).uniform(-1, 1, count)
    frequencies = bins / 2**15
    samples = sum(cosine(f, 2**15, phase=k * k) for k, f in enumerate(frequencies))
    (frame,) = track(samples + white(2**15, 0.1), 1, window=2**15)
    np.testing.assert_allclose(frame.frequencies, frequencies, atol=1e-6)
    assert len(pisarenko.analyze(samples + white(2**15, 0.1))) == count


@pytest.mark.parametrize("rise", [0.5, 1, 10])
def test_a_slope_hides_no_faint_tone(rise):
    tones = cosine(5.2 / 256, 1024) + cosine(10.4 / 256, 1024, 0.1, 1) + white(1024, 0.01)
    frames = pisarenko.track(tones + rise * np.arange(1024) / 256, 256, window=1, hop=1, jobs=1)
    for frame in frames:
        np.testing.assert_allclose(frame.frequencies, [5.2, 10.4], atol=0.05)
