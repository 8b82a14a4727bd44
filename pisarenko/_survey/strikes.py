"""The times at which something is struck, which all the partials of that strike share."""

import numpy as np

from .._checks import Array
from .noise_map import NoiseMap

# A strike raises the power by this factor, 13 dB, from one frame to the next but one. The beat of
# two slow tones can raise it by 10 dB.
STRIKE_RISE = 20.0


def _change_point(power: Array) -> int:
    """The likeliest place for one change of variance (Maeda's picker, by Akaike's criterion)."""
    before, after = np.arange(1, len(power)), np.arange(len(power) - 1, 0, -1)
    least = 1e-9 * power.mean()
    early = power.cumsum()[:-1] / before + least
    late = power[::-1].cumsum()[-2::-1] / after + least
    return 1 + int((before * np.log(early) + after * np.log(late)).argmin())


def strikes_in(values: Array, noise: NoiseMap) -> list[int]:
    """The samples at which the values get suddenly louder, and do so in a broad band."""
    hop = noise.hop
    hops = values[: len(values) // hop * hop].reshape(-1, hop)
    power = np.einsum("ij,ij->i", hops, hops.conj()).real + 1e-300
    is_rising = np.r_[True, power[2:] > STRIKE_RISE * power[:-2]]
    is_loud = noise.loudness.max(axis=1) > 1
    strikes: list[int] = []
    is_cut_in = is_loud[:2].any() and power[0] > STRIKE_RISE * np.median(power)
    for frame in np.flatnonzero(is_rising).tolist():
        if not is_loud[frame : frame + 3].any():
            continue
        start = max(frame - 1, 0) * hop
        piece = np.abs(values[start : (frame + 2) * hop]) ** 2
        place = _change_point(piece) if piece.any() else 1
        is_new = not strikes or start + place > strikes[-1] + 2 * hop
        if is_new and place > 2 and piece[place:].mean() > STRIKE_RISE * piece[:place].mean():
            strikes.append(start + place)
    if is_cut_in and not (strikes and strikes[0] // hop <= 2):  # the record starts with its strike
        return [0, *strikes]
    return strikes
