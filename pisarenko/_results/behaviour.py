"""What a tone does, in a user's words, and the figures that say how much it does so."""

import math

from .fields import Fields
from .numbers import with_error

# A wandering tone's decay or drift is shown if it is this many times its error.
CLEAR = 3.0
# In nepers: a fall of 60 dB.
T60_NEPERS = math.log(1000)
# The width of a resonance that noise drives gives over so many times the damping of its decay.
DRIVEN = 1.5
# Two tones that beat move the phase about as much as the level. A tremolo or a vibrato moves one of
# them over so many times as much as the other.
ONE_SIDED = 2.5
# A tone holds its pitch if that varies by under this share of a cycle in the time that it sounds.
HELD_CYCLES = 0.25


def is_clear(tone: Fields, name: str) -> bool:
    """Whether it has that rate. That of a wandering tone must be well over its error."""
    error = (tone[f"{name}_error"] or 0) * CLEAR * (tone["shape"] == "wandering")
    return abs(tone[name] or 0) > error


def is_resonance(tone: Fields) -> bool:
    """Whether noise drives it, so that its damping is read from its width and not its decay."""
    of_decay = abs(tone["decay"] or 0) / (2 * math.pi * abs(tone["frequency"]) + 1e-300)
    return (tone["damping_ratio"] or 0) > DRIVEN * of_decay


def is_decaying(tone: Fields) -> bool:
    """Whether a tone or a harmonic falls by more than twice the error of its decay."""
    return (tone["decay"] or 0) > 2 * (tone["decay_error"] or 0)


def measured(value: float, share: float) -> str:
    """A value with the error that is that share of it, and with at most five digits."""
    return " ± ".join(with_error(value, abs(value) * max(share, 3e-4)))


def decay_cells(tone: Fields) -> tuple[str, str]:
    """Its decay and the time in which it falls by 60 dB, each with its error."""
    share = tone["decay_error"] / tone["decay"]
    return measured(tone["decay"], share), measured(T60_NEPERS / tone["decay"], share)


def _modulation(tone: Fields) -> str:
    index = tone["frequency_deviation"] / tone["modulation_rate"]
    if index > ONE_SIDED * tone["modulation_depth"]:
        return "vibrato"
    return "tremolo" if tone["modulation_depth"] > ONE_SIDED * index else "beating"


def _course(tone: Fields) -> str:
    """For a wandering tone that has no modulation."""
    if is_resonance(tone):
        return "resonance"
    span = (tone["end"] or math.inf) - (tone["onset"] or 0)
    # A straight glide has a spread of its range over √12, and is then nearly all of the spread.
    if is_clear(tone, "drift") and abs(tone["drift"]) * span > 3 * tone["frequency_error"]:
        return "gliding"
    if is_clear(tone, "decay") and abs(tone["decay"]) * span > 1:
        return "dying away" if tone["decay"] > 0 else "swelling"
    return "level varies" if tone["frequency_error"] * span < HELD_CYCLES else "wandering"


def behaviour_of(tone: Fields) -> str:
    """A word or two, or nothing for a steady tone."""
    if not tone["significant"]:
        return "not significant"
    if tone["modulation_rate"]:
        return _modulation(tone)
    if tone.get("times", 1) > 1 and is_clear(tone, "decay") and is_decaying(tone):
        return "struck again"
    if tone["shape"] == "wandering":
        return _course(tone)
    if tone["shape"] == "decaying" and tone["decay"] < 0:
        return "growing"
    return "" if tone["shape"] == "steady" else str(tone["shape"])
