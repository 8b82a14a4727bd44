"""Tones that several channels share, as a table for people."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .fields import Fields
from .numbers import fixed, plain
from .tables import (
    Columns,
    frequency_columns,
    in_pieces,
    level_columns,
    remark_columns,
    shape_columns,
)

# A channel's phase is shown if its amplitude is this many times its error. Else it is at a node.
OFF_NODE = 3.0


def relative_shapes(amplitudes: Array, phases: Array) -> Array:
    """By tone and channel: each complex amplitude over that of the tone's strongest channel."""
    values = amplitudes * np.exp(1j * phases)
    strongest = np.take_along_axis(values, amplitudes.argmax(axis=1)[:, None], axis=1)
    return values / np.where(strongest, strongest, 1)


def channel_name(result: Fields) -> str:
    """A bare number would say nothing."""
    if result["channel"]:
        return f"channel {result['channel']}"
    return "column " * result["column"].isdecimal() + plain(result["column"])


def _cell(share: complex, tone: Fields) -> str:
    is_node = (
        tone["shape"] != "wandering" and tone["amplitude"] <= OFF_NODE * tone["amplitude_error"]
    )
    angle = fixed(math.degrees(cmath.phase(share)), 0).replace("-180", "180") + "°"
    return f"{abs(share):.3f} {'–' if is_node or not share else angle:>5}"


def shape_cells(names: Sequence[str], tones: Sequence[Sequence[Fields]]) -> Columns:
    """A column for each channel. `tones` has each tone's fields in every channel."""
    amplitudes, phases = (
        np.array([[each[name] for each in tone] for tone in tones])
        for name in ("amplitude", "phase")
    )
    shares = relative_shapes(amplitudes, phases)
    return {
        name + " " * names[:index].count(name): [
            _cell(share, tone[index]) for share, tone in zip(shares[:, index], tones, strict=True)
        ]
        for index, name in enumerate(names)
    }


def joint_table(
    names: list[str],
    tones: list[tuple[Fields, ...]],
    unit: str,
    *,
    duration: float,
    periods: bool,
    width: int,
    is_audio: bool,
) -> str:
    """`tones` has each tone's fields in every channel."""
    amplitudes = np.array([[each["amplitude"] for each in tone] for tone in tones])
    places = amplitudes.argmax(axis=1).tolist()
    strongest = [tone[place] for tone, place in zip(tones, places, strict=True)]
    columns = frequency_columns(strongest, unit, periods=periods)
    columns["strongest in"] = [names[place] for place in places]
    columns |= level_columns(strongest, is_audio=None)
    changes = shape_columns(strongest, unit, duration, is_audio=is_audio) | remark_columns(
        strongest
    )
    shapes = shape_cells(names, tones)
    return (
        in_pieces(strongest, columns, changes, width)
        + "\nShapes: each channel's amplitude and phase, relative to the strongest\n"
        + in_pieces(strongest, {}, shapes, width)
    )
