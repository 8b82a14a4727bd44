"""Reports in HTML as a browser shows them, and the other files that a user can ask for."""

import io
import re
import shutil
from base64 import b64decode

import numpy as np
import openpyxl
import pandas as pd
import pytest
import soundfile
from common import DATA, cosine, white

from pisarenko import read, track
from pisarenko._report.page import players, track_page

MARKUP = "<img src=x onerror=document.title=1>&amp;$x$"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def report(browser, command, tmp_path):
    """Opens that of a command. It must neither fetch anything nor raise an error."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))

    def opened(*arguments):
        assert command(*arguments, "--plot", tmp_path / "r.html").status == 0
        page.goto((tmp_path / "r.html").as_uri())
        page.wait_for_selector(".scatterlayer .trace", state="attached")
        return page

    yield opened
    page.close()
    assert not faults


@pytest.mark.slow
def test_a_chord_can_be_explored_and_heard(report):
    page = report("analyze", DATA / "chord.wav")
    rows = page.locator("tbody tr")
    assert rows.count() == 5 and page.locator("#envelopes-1 .scatterlayer .trace").count() == 5
    rows.filter(has_text="440.8").click()
    marks = page.locator("#spectrum-1 .scatterlayer .point")
    page.wait_for_function("document.getElementById('spectrum-1').layout.xaxis.range[0] > 400")
    lower, upper = (marks.nth(index).bounding_box() for index in (1, 2))
    assert upper["x"] - lower["x"] > 2 * upper["width"]
    page.mouse.move(upper["x"] + 3, upper["y"] + 3)
    assert "440.8" in page.locator("#spectrum-1 .hovertext").text_content()

    for is_descending in (False, True):
        page.locator("th", has_text="amplitude").first.click()
        amplitudes = [float(cell) for cell in page.locator("td:nth-child(2)").all_inner_texts()]
        assert amplitudes == sorted(amplitudes, reverse=is_descending)
    page.wait_for_function("[...document.querySelectorAll('audio')].every(a => a.duration > 0)")
    durations = page.evaluate("[...document.querySelectorAll('audio')].map(a => a.duration)")
    assert durations == pytest.approx([soundfile.info(DATA / "chord.wav").duration] * 3, abs=0.1)


@pytest.mark.parametrize(
    "arguments", [("analyze", DATA / "chord.wav"), ("track", DATA / "glide.wav")]
)
@pytest.mark.slow
def test_no_button_sends_the_data_away(report, arguments):
    buttons = report(*arguments).locator(".modebar-btn").all()
    titles = {button.get_attribute("data-title").split()[0] for button in buttons}
    assert titles == {"Download", "Zoom", "Pan", "Autoscale", "Reset"}


@pytest.mark.slow
def test_tracks_can_be_explored_and_heard(report):
    page = report("track", DATA / "glide.wav", "--jobs", 1)
    assert page.locator("#tracks .hm").count() == 1 and page.locator("audio").count() == 3
    before = page.evaluate("document.getElementById('tracks').layout.yaxis.range")
    page.locator("tbody tr").first.click()
    assert page.evaluate("document.getElementById('tracks').layout.yaxis.range") != before


@pytest.mark.slow
def test_users_text_stays_text(report, tmp_path):
    dates = pd.date_range("2024-01-01", periods=600, freq="h")
    path = tmp_path / "<i>tide.csv"
    pd.DataFrame({"time": dates, f"</script>{MARKUP}": cosine(0.08, 600)}).to_csv(path, index=False)
    page = report("analyze", path)
    assert MARKUP in page.inner_text("h1") and page.title() == "<i>tide.csv"
    assert page.locator("img, i, audio").count() == 0
    assert "2024" in page.locator("#envelopes-1 .xaxislayer-above").text_content()


def test_the_players_are_small_and_play_what_they_say():
    rate = 8000
    count = players.playable_length(rate) // 10
    tones, noise = cosine(0.1, count, 0.1), white(count, 1e-4)
    text = players.players(tones + noise, tones, rate, is_whole=False)
    assert 10 * len(text) < 4.2e6 and "dB louder" in text
    sounds = [
        soundfile.read(io.BytesIO(b64decode(x)))[0] for x in re.findall("base64,(.*?)'", text)
    ]
    shares = [(power := abs(np.fft.rfft(x[:48000])) ** 2)[800] / power.sum() for x in sounds]
    assert shares == pytest.approx([1, 1, 0], abs=0.02)


def test_the_sound_of_tracks_is_that_of_their_tones():
    time = np.arange(8000) / 8000
    tones = np.cos(2 * np.pi * (400 + 50 * time) * time) + np.exp(-3 * time) * np.sin(7000 * time)
    frames = track(tones + white(8000, 1e-3), 8000, jobs=1)
    assert np.std(track_page.sound_of(frames, 800, 8000, 8000) - tones) < 2e-3


def test_a_report_without_plotly_is_refused_before_the_work(command, tmp_path, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    run = command("analyze", DATA / "chord.wav", "--plot", tmp_path / "r.html")
    run.refused(1, "pip install plotly")


def test_the_fitted_tones_and_the_residual_add_up(command, tmp_path):
    fitted, rest = tmp_path / "fitted.wav", tmp_path / "rest.wav"
    command("analyze", DATA / "chord.wav", "--fitted", fitted, "--residual", rest)
    whole, tones, noise = (read(path).samples for path in (DATA / "chord.wav", fitted, rest))
    np.testing.assert_allclose(tones + noise, whole, atol=1e-6)
    assert noise.std() < 0.1 * tones.std()


def test_a_workbook_has_numbers_and_text(command, tmp_path):
    pd.DataFrame({"=1+1": cosine(0.1, 300)}).to_csv(path := tmp_path / "a.csv", index=False)
    assert command("analyze", path, "-o", tmp_path / "out.xlsx").status == 0
    names, cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows
    row = {name.value: cell for name, cell in zip(names, cells, strict=True)}
    assert (row["column"].value, row["column"].data_type) == ("=1+1", "s")
    assert (row["frequency"].value, row["steady"].value) == (pytest.approx(0.1), True)
    assert command("track", path, "--jobs", 1, "-o", tmp_path / "out.xlsx").status == 0
    assert pd.read_excel(tmp_path / "out.xlsx")["frequency"].tolist() == pytest.approx([0.1] * 7)


@pytest.mark.parametrize("name", ["x.xls", "x.parquet", "x.png", "x.html"])
def test_no_text_is_written_under_the_name_of_another_format(command, tmp_path, name):
    command("analyze", DATA / "chord.wav", "-o", tmp_path / name).refused(2, ".csv", ".xlsx")
    assert not list(tmp_path.iterdir())


def ranges_of(page, plot):
    return page.evaluate(
        f"['x', 'y'].map(a => document.getElementById('{plot}').layout[a + 'axis'].range)"
    )


def mark_of(page, plot):
    return page.evaluate(f"['x', 'y'].map(a => document.getElementById('{plot}').data.at(-1)[a])")


def assert_framed(page, plot):
    for (low, high), points in zip(ranges_of(page, plot), mark_of(page, plot), strict=True):
        assert low < min(points) <= max(points) < high


@pytest.mark.parametrize(
    ("arguments", "plot"),
    [(("analyze", DATA / "chord.wav"), "spectrum-1"), (("track", DATA / "melody.wav"), "tracks")],
)
@pytest.mark.slow
def test_a_row_is_framed_and_marked_after_any_zoom(report, arguments, plot):
    page = report(*arguments, "--frequency-axis", "linear")
    whole, _ = ranges_of(page, plot)
    page.locator(f"#{plot}").scroll_into_view_if_needed()
    box = page.locator(f"#{plot} .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + box["height"] - 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 90, box["y"] + box["height"] - 10, steps=5)
    page.mouse.up()
    assert ranges_of(page, plot)[0] != whole
    page.locator(f"table[data-plot={plot}]").last.locator("tbody tr").nth(2).click()
    assert_framed(page, plot)
    assert np.ptp(ranges_of(page, plot)[0]) < np.ptp(whole) / 2


@pytest.mark.slow
def test_rows_are_reached_by_keyboard(report):
    page = report("analyze", DATA / "chord.wav")
    page.locator("th button").last.focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert mark_of(page, "spectrum-1")[0] == pytest.approx([440.8], abs=0.01)


@pytest.mark.slow
def test_a_click_on_an_event_plays_it_and_lists_its_tones(report):
    page = report("analyze", DATA / "melody.wav")
    page.wait_for_function("document.querySelector('audio').duration > 0")
    page.evaluate(
        "() => { document.querySelector('audio').onseeking = e => sought = e.target.currentTime }"
    )
    page.locator("#events").scroll_into_view_if_needed()
    box = page.locator("#events .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 15, steps=3)
    page.wait_for_timeout(100)
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 15)
    assert "G4" in page.locator("[data-tones-of]:visible").inner_text()
    assert page.wait_for_function("window.sought").json_value() == pytest.approx(0.7, abs=0.05)
    page.wait_for_function("document.querySelector('audio').paused")
    assert 0.8 < page.evaluate("document.querySelector('audio').currentTime") < 1.6


@pytest.mark.slow
def test_a_long_table_says_that_it_scrolls_and_is_printed_whole(report, tmp_path):
    lines = sum(cosine(0.01 + 0.0091 * k, 4000, 1, k * k) for k in range(50))
    np.save(path := tmp_path / "lines.npy", lines + white(4000, 0.01))
    page = report("analyze", path)
    assert page.get_by_text("It has 50 rows").is_visible()
    page.emulate_media(media="print")
    assert page.locator(".rows").evaluate("box => box.scrollHeight <= box.clientHeight + 1")


@pytest.mark.slow
def test_joint_channels_lead_with_their_shapes_and_a_test_tone_with_its_thd(report):
    page = report("analyze", DATA / "beam.csv", "--joint")
    assert page.locator("h2").first.inner_text() == "Shapes" and not page.locator("pre").count()
    assert page.locator("#shapes-1 .scatterlayer .trace").count() == 3
    page = report("analyze", DATA / "distorted.wav", "--harmonics")
    assert page.locator(".lead").first.inner_text().startswith("THD -39.96 dB")
    assert all(each in page.locator("#spectrum-1").text_content() for each in ("H3", "worst spur"))


@pytest.mark.slow
def test_a_phone_scrolls_and_keeps_the_legend_and_the_frequencies_in_sight(report):
    page = report("analyze", DATA / "ringdown.wav")
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    page.wait_for_function("document.getElementById('spectrum-1').layout.dragmode === false")
    toolbar, legend = (
        page.locator(f"#spectrum-1 .{each}").bounding_box() for each in ("modebar", "legend")
    )
    assert toolbar["y"] + toolbar["height"] <= legend["y"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    rows = page.locator(".rows").last
    rows.evaluate("box => box.scrollTo(2000, 0)")
    assert rows.evaluate("box => box.scrollLeft") > 0
    assert rows.locator("td").first.bounding_box()["x"] >= rows.bounding_box()["x"]


@pytest.mark.slow
def test_the_loudest_channels_are_shown_and_the_page_says_so(report, tmp_path):
    channels = [cosine(0.03 * k, 1000, 0.05 * k) + white(1000, 1e-3, k) for k in range(1, 11)]
    soundfile.write(path := tmp_path / "ten.wav", np.transpose(channels), 8000)
    page = report("analyze", path, "--channel", "all")
    assert "8 loudest of the 10" in page.locator(".warning").first.inner_text()
    headings = page.locator("h1, h2").all_inner_texts()
    assert "channel 10" in headings[headings.index("Listen") - 1]


@pytest.mark.slow
def test_a_page_of_tracks_names_notes_sorts_times_and_plays_to_the_end(report):
    page = report("track", DATA / "melody.wav", "--window", "450ms", "--hop", "60ms")
    page.wait_for_function("document.querySelector('audio').duration > 0")
    assert page.evaluate("document.querySelector('audio').duration") >= 1.7
    page = report("track", DATA / "melody.wav")
    assert "E4" in page.locator("table").first.inner_text()
    (table := page.locator("table").last).locator("th", has_text="from").click()
    starts = table.locator("td:nth-child(6)").evaluate_all(
        "cells => cells.map(c => +c.dataset.key)"
    )
    assert starts == sorted(starts) and len(set(starts)) >= 5
