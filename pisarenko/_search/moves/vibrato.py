"""Offer one tone whose phase swings at a slow rate, in the place of all its sidebands."""

import numpy as np

from ..._fit.fit import TRIAL_STEPS, Fit
from ..._model.baseband import Baseband
from ..._model.envelopes.shaped import SHAPED
from ..._model.modulation import modulation_of, rate_of
from ..._model.swing import Swing
from ..._model.thresholds import SLOW_MODULATION
from ..._model.tone import Tone
from ..scorer import RegionScorer
from . import Offers

# With fewer periods in its time, a swing cannot be told from a drift or from a beat.
FEWEST_PERIODS = 1.2


def _start(sound: Baseband, frequency: float, gate: tuple[int, int]) -> Tone:
    """From the sine that follows the steps of the phase best, in a sound around that frequency."""
    rate = rate_of(sound.values) / sound.step
    turns = sound.values[1:] * sound.values[:-1].conj()
    mean = np.angle(turns.sum())
    angles = 2 * np.pi * rate * (sound.times[1:] - sound.step / 2)
    rows = np.array([np.ones(len(turns)), -np.sin(angles), -np.cos(angles)]) * np.abs(turns) ** 0.5
    steps = np.angle(turns * np.exp(-1j * mean)) * np.abs(turns) ** 0.5
    offset, real, imaginary = np.linalg.lstsq(rows.T, steps)[0]
    index = complex(real, imaginary) / (2 * np.sin(np.pi * rate * sound.step) + 1e-300)
    frequency += (mean + offset) / (2 * np.pi * sound.step)
    return Tone(SHAPED, *gate, frequency, origin=sum(gate) // 2, profile=Swing(rate, index))


def _with_best_swing(fit: Fit, tone: Tone) -> Tone | None:
    """By Gauss–Newton steps on the phase, for all that a fit's tones and its residual hold."""
    sound, swing = fit.baseband(tone.frequency).between(tone.onset, tone.end), tone.profile
    if not isinstance(swing, Swing):
        return None
    since, swing = (sound.times - tone.origin) / tone.span, swing.delayed(-tone.origin)
    offset, periods, index = 0.0, swing.rate * tone.span, swing.index
    for _ in range(TRIAL_STEPS):
        if not FEWEST_PERIODS / 2 < periods < 2 * SLOW_MODULATION:  # no steps would bring it back
            return None
        turns = np.exp(2j * np.pi * periods * since)
        values = sound.values * np.exp(-1j * ((index * turns).real + offset * since))
        size = values @ sound.weights / (sound.weights.sum() + 1e-300) + 1e-150
        of_periods = -2 * np.pi * since * (index * turns).imag
        rows = np.array([np.ones(len(since)), since, turns.real, -turns.imag, of_periods])
        weighted = rows * sound.weights
        step = np.linalg.lstsq(weighted @ rows.T, weighted @ (values / size).imag)[0]
        change = np.abs(step @ rows).max()
        step /= max(change, 1.0)
        offset, periods = offset + step[1], periods + step[4]
        index += complex(step[2], step[3])
        if change < 1e-4:
            break
    if not FEWEST_PERIODS < periods < SLOW_MODULATION:
        return None
    swing = Swing(periods / tone.span, index).delayed(tone.origin)
    return tone._replace(frequency=tone.frequency + offset / (2 * np.pi * tone.span), profile=swing)


def swung_again(fit: Fit, index: int) -> Tone | None:
    """One of a fit's tones, which has a vibrato, as it suits what the others leave."""
    return _with_best_swing(fit.of_only(index), fit.tones[index])


def vibratos(scorer: RegionScorer, rigid: Fit, gate: tuple[int, int]) -> Offers:
    """Offer one in that gate and one throughout, if the phase moves more than the level."""
    sound = scorer.sound.between(*gate)
    modulation = modulation_of(sound.values)
    if len(sound.values) > 4 and modulation.of_phase > 2 * modulation.of_magnitude:
        for own in {gate, (0, scorer.subband.record.length)}:
            tone = _with_best_swing(rigid, _start(sound, scorer.middle, own))
            yield tone and scorer.trial([tone], TRIAL_STEPS)
