"""Write the signals in data/, whose answers data/README.md lists."""

import sys
from pathlib import Path

import numpy as np
import soundfile


def cosines(tones, rate, count):
    time = np.arange(count) / rate
    return sum(amplitude * np.cos(2 * np.pi * frequency * time) for frequency, amplitude in tones)


def melody(rng):
    """Five plucked notes, each of which is damped when the next begins."""
    time = np.arange(2400) / 8000
    notes = []
    for key in (60, 64, 67, 64, 72):
        pitch = 440 * 2 ** ((key - 69) / 12)
        partials = [
            0.4 / k**2 * np.exp(-(2 + 2 * k) * time) * np.sin(2 * np.pi * k * pitch * time)
            for k in (1, 2)
        ]
        notes.append(sum(partials))
    return np.pad(np.concatenate(notes), 800) + 0.001 * rng.normal(size=13600)


def hits(rng):
    time = np.arange(8000) / 4000
    sound = 0.002 * rng.normal(size=8000)
    for start, force in ((0.1, 0.5), (0.55, 0.3), (1.05, 0.6), (1.5, 0.4)):
        since = (time - start).clip(0)
        for frequency, share, quality in ((120, 1, 25), (470, 0.5, 60)):
            decay = np.pi * frequency / quality
            sound += force * share * np.exp(-decay * since) * np.sin(2 * np.pi * frequency * since)
    return sound


def steps(rng):
    """The second harmonic is 6 dB higher in each step than in the last."""
    tones = [[(f, 0.5), (2 * f, 0.0005 * 2**k)] for k, f in enumerate((203, 499, 997, 1999))]
    sound = np.concatenate([cosines(each, 16000, 4000) for each in tones])
    return sound + 5e-5 * rng.normal(size=16000)


def gearbox(rng):
    """A shaft at 24.5 Hz carries a gear of 23 teeth, whose mesh it modulates."""
    orders = {1: 0.05, 21: 0.015, 22: 0.045, 23: 0.3, 24: 0.045, 25: 0.015}
    sound = cosines([(24.5 * order, size) for order, size in orders.items()], 4000, 8000)
    return sound + 0.01 * rng.normal(size=8000)


def main(folder):
    rng = np.random.default_rng(1973)
    chord = cosines(
        [(50, 0.004), (440, 0.3), (440.8, 0.2), (554.37, 0.1), (659.26, 0.05)], 8000, 8000
    )
    soundfile.write(folder / "chord.wav", chord + 0.003 * rng.normal(size=8000), 8000, "PCM_16")

    distorted = cosines([(997, 0.9), (1994, 0.009), (2991, 0.0009)], 48000, 9600)
    soundfile.write(
        folder / "distorted.wav", distorted + 1e-4 * rng.normal(size=9600), 48000, "PCM_16"
    )

    time = np.arange(16000) / 8000
    glide = 0.4 * np.cos(2 * np.pi * (300 * time + 50 * time**2))
    vibrato = 0.2 * np.cos(2 * np.pi * 700 * time + 4 * np.sin(2 * np.pi * 3 * time))
    soundfile.write(
        folder / "glide.wav", glide + vibrato + 0.003 * rng.normal(size=16000), 8000, "PCM_16"
    )

    hours = np.arange(24 * 60)
    level = 2 + cosines([(1 / 23.9345, 0.3), (1 / 12.4206, 1), (1 / 12, 0.4)], 1, len(hours))
    level += 0.05 * rng.normal(size=len(hours))
    stamps = np.datetime64("2024-01-01T00:00") + hours * np.timedelta64(1, "h")
    rows = [f"{stamps[i]},{level[i]:.3f}\n" for i in hours if not 500 <= i < 548]
    (folder / "tide.csv").write_text("time,level_m\n" + "".join(rows))

    since = (np.arange(8000) / 8000 - 0.1).clip(0)
    modes = [(220, 0.5, 4), (593, 0.2, 12), (1160, 0.1, 30)]
    ring = sum(a * np.exp(-d * since) * np.sin(2 * np.pi * f * since) for f, a, d in modes)
    ring += cosines([(60, 0.005)], 8000, 8000) + 0.001 * rng.normal(size=8000)
    soundfile.write(folder / "ringdown.wav", ring, 8000, "PCM_16")

    nights = np.sort(rng.choice(np.flatnonzero(np.arange(900) % 365 < 200), 240, replace=False))
    dates, errors = 2460000.6 + nights + rng.uniform(0, 0.3, 240), rng.uniform(0.01, 0.04, 240)
    angle = 2 * np.pi * (dates - 2460000) / 0.5668
    light = (
        14.2 + 0.3 * np.cos(angle) + 0.13 * np.cos(2 * angle + 0.9) + 0.06 * np.cos(3 * angle + 2)
    )
    table = np.column_stack([dates, light + errors * rng.normal(size=240), errors])
    np.savetxt(
        folder / "star.csv",
        table,
        ["%.5f", "%.3f", "%.3f"],
        ",",
        header="JD,mag,mag_err",
        comments="",
    )

    time = np.arange(1024) / 500
    shapes = np.sin(np.outer([1, 2, 3], [0.2, 0.4, 0.5, 0.8]) * np.pi)
    modes = [(12, 1, 0.02), (48, 0.6, 0.01), (108, 0.4, 0.005)]
    swings = [
        a * np.exp(-2 * np.pi * f * ratio * time) * np.sin(2 * np.pi * f * time)
        for f, a, ratio in modes
    ]
    beam = np.transpose(swings) @ shapes + 0.005 * rng.normal(size=(1024, 4))
    header = "time_s,at_20cm,at_40cm,at_50cm,at_80cm"
    np.savetxt(folder / "beam.csv", np.c_[time, beam], "%.4f", ",", header=header, comments="")

    soundfile.write(folder / "melody.wav", melody(rng), 8000, "PCM_16")
    soundfile.write(folder / "hits.wav", hits(rng), 4000, "PCM_16")
    soundfile.write(folder / "steps.wav", steps(rng), 16000, "PCM_16")
    soundfile.write(folder / "gearbox.wav", gearbox(rng), 4000, "PCM_16")

    (folder / "column.txt").write_text("2\n-1\n" + "0\n" * 6)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "data")
