import matplotlib
import numpy as np
import pytest
from common import DATA, cosine, rotation, white
from matplotlib.figure import Figure
from matplotlib.text import Text

import pisarenko
from pisarenko import analyze
from pisarenko._report.figures import has_display
from pisarenko._report.fonts import families_for
from pisarenko._report.spectra import Spectrogram


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("wave", [cosine, rotation])
def test_stems_and_spectrum_share_a_scale(ax, wave):
    samples = wave(0.1, 4000, 0.1) + wave(0.12, 4000, 0.01) + white(4000, 1e-4)
    samples[100:700] = np.nan
    assert pisarenko.plot_spectrum(pisarenko.analyze(samples, 1000), ax=ax) is ax
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    np.testing.assert_allclose(lines["tone"], [-20, -40], atol=0.01)
    assert lines["spectrum (Hann)"].max() == pytest.approx(-20, abs=0.1)
    assert [round(float(text.get_text())) for text in ax.texts] == [100, 120]
    assert 80 < ax.get_xlim()[0] < 100 and 120 < ax.get_xlim()[1] < 140


def test_close_tones_at_the_edge_of_the_frame_are_labelled(ax):
    samples = cosine(0.016, 4000, 0.8) + cosine(0.027, 4000) + cosine(0.4, 4000, 0.01)
    pisarenko.plot_spectrum(pisarenko.analyze(samples + white(4000, 1e-4), 1000), ax=ax)
    assert [round(float(text.get_text())) for text in ax.texts] == [27, 16, 400]


def test_harmonics_are_numbered_and_the_worst_spur_is_marked(ax):
    samples = cosine(0.04, 4000) + cosine(0.12, 4000, 0.001) + cosine(0.07, 4000, 0.01)
    analysis = pisarenko.analyze(samples + white(4000, 1e-5), 1000)
    pisarenko.plot_spectrum(analysis, ax=ax, harmonics=pisarenko.harmonics(analysis))
    places = {text.get_text(): text.xy for text in ax.texts}
    np.testing.assert_allclose([places["H1"], places["H3"]], [(40, 0), (120, -60)], atol=0.01)
    (spur,) = (line for line in ax.lines if line.get_label() == "worst spur, −40.0 dBc")
    np.testing.assert_allclose(spur.get_xydata(), [(70, -40)], atol=0.01)


@pytest.mark.parametrize("axis", ["auto", "linear", "log"])
def test_every_tone_is_in_the_frame_and_no_labels_overlap(ax, axis):
    places = np.r_[41.2, 55, 61.7, 82.4, 110, 111.5, 147, 220, 330, 1000, 3900]
    samples = sum(cosine(f / 8000, 16000, 1e-4 if f > 3000 else 0.1, f) for f in places)
    analysis = pisarenko.analyze(samples + white(16000, 1e-5), 8000)
    pisarenko.plot_spectrum(analysis, ax=ax, frequency_axis=axis)
    assert ax.get_xscale() == ("linear" if axis == "linear" else "log")
    assert ax.get_xlim()[0] < 41 and ax.get_xlim()[1] > 3900 and ax.get_ylim()[0] < -80
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(text.xy[0] == pytest.approx(float(text.get_text()), abs=0.01) for text in ax.texts)
    has_taller_text = matplotlib.__version_info__ < (3, 11)
    assert len(boxes) >= (4 if axis == "linear" else 10 - has_taller_text)


@pytest.mark.parametrize("length", [1000, 600_000])
def test_the_waveform_shows_the_fit(ax, length):
    envelope = np.exp(-3 * np.arange(length) / length)
    analysis = pisarenko.analyze(envelope * cosine(0.05, length) + white(length, 1e-4), length)
    times, values = pisarenko.plot_waveform(analysis, ax=ax).lines[-1].get_data()
    swing = np.cos(2 * np.pi * 50 * times) if length == 1000 else 1
    np.testing.assert_allclose(values, np.exp(-3 * times) * swing, atol=1e-3)
    assert sum(len(each.get_paths()[0]) for each in ax.collections) < 10_000


def test_the_pseudospectrum_fills_its_panel(ax):
    pisarenko.plot_pseudospectrum(pisarenko.analyze(cosine(0.1, 4000) + white(4000, 1e-3)), ax=ax)
    assert np.ptp(ax.lines[0].get_ydata()) > 0.85 * np.ptp(ax.get_ylim())


def test_a_letter_that_the_default_font_lacks_gets_another():
    assert (
        len(families_for("chord.wav")) == 1 < len(families_for("\N{SCRIPT SMALL G}\U0001d49c.wav"))
    )


@pytest.mark.parametrize("samples", [np.zeros(50), white(9), rotation(0, 30), cosine(0.5, 64)])
def test_odd_records_plot(samples):
    analysis = pisarenko.analyze(samples)
    for plot in (
        pisarenko.plot_spectrum,
        pisarenko.plot_pseudospectrum,
        pisarenko.plot_roots,
        pisarenko.plot_waveform,
    ):
        ax = plot(analysis, ax=Figure().subplots())
        assert ax.get_xlabel() and np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_tracks_lie_over_the_spectrogram(ax):
    samples = cosine(0.1, 8000) + white(8000, 0.01)
    pisarenko.plot_tracks(pisarenko.track(samples, 8000), samples, 8000, ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 800, atol=0.1)
    assert ax.images[0].get_array().max() == ax.images[0].get_clim()[1] == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(("kind", "scale"), [("auto", "log"), ("linear", "linear")])
def test_low_tracks_are_spread_out(ax, kind, scale):
    notes = np.array([100, 130, 165, 200, 3500])
    samples = sum(cosine(note / 8000, 4000) for note in notes) + white(4000, 0.01)
    frames = pisarenko.track(samples, 8000)
    pisarenko.plot_tracks(frames, samples, 8000, ax=ax, frequency_axis=kind)
    assert ax.get_yscale() == scale and ax.get_ylim()[0] < 100 < 3500 < ax.get_ylim()[1]


@pytest.mark.parametrize("toolkit", [None, "tk"])
def test_a_display_is_a_canvas_with_a_toolkit(monkeypatch, toolkit):
    import matplotlib.pyplot as plt
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    plt.switch_backend("agg")
    monkeypatch.setattr(FigureCanvasAgg, "required_interactive_framework", toolkit)
    assert has_display() == bool(toolkit)


def test_spectrogram_is_bounded_and_keeps_peaks():
    spectrogram = Spectrogram()
    for index in range(5000):
        spectrogram.add(cosine(0.25, 16, index == 3001))
    assert len(spectrogram.columns) == 625 and np.max(spectrogram.columns, axis=1).argmax() == 375


def test_the_floor_has_no_hole_under_a_wandering_tone():
    time = np.arange(30000)
    voice = np.cos(2 * np.pi * 0.2 * time + 90 * np.sin(time / 900) * np.sin(time / 3100))
    found = pisarenko.analyze(voice + white(30000, 0.01), 8000)
    ax = pisarenko.plot_spectrum(found, ax=Figure().subplots())
    (floor,) = (line for line in ax.lines if line.get_label() == "noise floor")
    assert found.shapes.tolist() == ["wandering"] and np.ptp(floor.get_ydata()) < 8


def gapped_star():
    nights = np.r_[0:30, 70:100][:, None] + np.random.default_rng(0).uniform(0, 0.3, (60, 6))
    times = np.sort(nights.ravel())
    return analyze(np.cos(2 * np.pi * 2.7 * times) + white(360, 0.01), times=times)


@pytest.mark.parametrize(
    "options", [["--waveform", "--pseudospectrum", "--roots"], ["--harmonics"]]
)
def test_all_text_lies_inside_the_figure(command, tmp_path, monkeypatch, options):
    tides = sum(cosine(f / 24, 4000, 100 / k) for k, f in enumerate([1.93, 1, 0.93, 2.1, 1.2], 1))
    path = tmp_path / ("a very long name " * 8 + ".csv")
    header = "time (days)," + "the level of the SEA at WAIKIKI " * 5
    table = np.c_[np.arange(4000) / 24, 1400 + tides + white(4000)]
    np.savetxt(path, table, delimiter=",", header=header, comments="")
    drawn, draw = [], Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn.append((text.get_text(), text.get_window_extent(renderer).extents))
        draw(text, renderer)

    def save(ax, _):
        ax.figure.draw_without_rendering()
        monkeypatch.setattr(Text, "draw", noting)
        ax.figure.draw_without_rendering()
        drawn.append(ax.figure.bbox.size)

    monkeypatch.setattr("pisarenko._report.figures.save_figure", save)
    assert command("analyze", path, *options, "--plot", tmp_path / "a.png").status == 0
    *texts, size = drawn
    assert len(texts) > 20
    assert [text for text, box in texts if (box[:2] < 0).any() or (box[2:] > size).any()] == []


def test_no_line_crosses_a_gap_and_the_residual_hides_no_sample():
    samples, residual, envelope = pisarenko.plot_waveform(
        gapped_star(), ax=Figure().subplots()
    ).lines
    assert residual.get_ydata().max() < samples.get_ydata().min()
    times, heights = envelope.get_data()
    assert np.isnan(heights[abs(times - 50) < 19]).all() and heights[times < 29] == pytest.approx(
        1, abs=0.01
    )


def test_the_floor_of_uneven_samples_lies_on_a_spectrum():
    ax = pisarenko.plot_spectrum(gapped_star(), ax=Figure().subplots())
    levels = {line.get_label(): np.median(line.get_ydata()) for line in ax.lines[:3]}
    assert abs(levels["without the tones"] - levels["noise floor"]) < 4


def test_the_frame_holds_peaks_that_are_not_listed():
    samples = cosine(0.1, 4000) + cosine(0.4, 4000, 0.1) + white(4000, 0.01)
    ax = pisarenko.plot_spectrum(analyze(samples, tones=1), ax=Figure().subplots())
    assert 0.4 < ax.get_xlim()[1] <= 0.5


def test_sound_has_its_notes_named_and_a_test_tone_its_distortion():
    ax = pisarenko.plot_spectrum(analyze(DATA / "chord.wav"), ax=Figure().subplots())
    assert sum(text.get_text().endswith(" A4") for text in ax.texts) == 2
    found = analyze(DATA / "distorted.wav")
    ax = pisarenko.plot_spectrum(
        found, ax=Figure().subplots(), harmonics=pisarenko.harmonics(found)
    )
    assert "THD −40.0 dB, SINAD 40.0 dB" in [text.get_text() for text in ax.get_legend().texts]


def test_the_floor_of_a_slow_attack_does_not_lie_over_the_spectrum():
    time = np.arange(40000)
    note = np.exp(-time / 8000) * np.sin(np.minimum(time / 150, 1) * np.pi / 2) ** 2
    found = analyze(note * cosine(0.024, 40000) + white(40000, 1e-5))
    ax = pisarenko.plot_spectrum(found, ax=Figure().subplots(), frequency_axis="linear")
    spectrum, floor = ax.lines[:2]
    over = floor.get_ydata() - np.interp(floor.get_xdata(), *spectrum.get_data())
    assert floor.get_label() == "noise floor" and np.median(over) < 3


def test_a_missing_sample_makes_no_stripe_in_a_spectrogram():
    spectrogram, window = Spectrogram(), 300 + white(256)
    spectrogram.add(window)
    window[100:110] = np.nan
    spectrogram.add(window)
    whole, gapped = np.mean(spectrogram.columns, axis=1)
    assert gapped == pytest.approx(whole, rel=0.3)


def test_a_faint_high_spur_does_not_hide_the_fit_of_a_few_cycles(ax):
    found = analyze(cosine(0.001, 8000) + cosine(0.14, 8000, 1e-3) + white(8000, 1e-4))
    assert len(found) == 2
    assert pisarenko.plot_waveform(found, ax=ax).lines[-1].get_label() == "fitted"


@pytest.mark.parametrize("deviation", [0.01, 0.05, 0.07, 0.1, 0.3, 3])
def test_the_numbers_of_the_residuals_scale_do_not_overlap(deviation):
    ax = Figure(figsize=(9, 4), layout="constrained").subplots()
    pisarenko.plot_waveform(analyze(cosine(0.1, 2000) + white(2000, deviation)), ax=ax)
    ax.figure.draw_without_rendering()
    (side,) = ax.child_axes
    boxes = [label.get_window_extent() for label in side.get_yticklabels()]
    assert boxes and all(box.count_overlaps(boxes) == 1 for box in boxes)
