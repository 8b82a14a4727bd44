"""The very sample at which one sound gives way to another (Brandt 1983)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array
from .._model.penalties import FEATURE
from .._model.thresholds import ROUGHNESS, VISIBLE

# The order of the predictors, which follows a dozen tones.
ORDER = 24
# Nats a sample. More would put the change inside a slow attack.
MOST_BIAS = 0.5
# A soft attack shows in the time before its change point, for this share of the time of its rise.
FOOT_SHARE = 0.25


def _lagged(values: Array, order: int) -> Array:
    """A row for each sample, which holds so many before it and then itself."""
    return sliding_window_view(values.astype(np.result_type(values, float)), order + 1).copy()


def _errors(lagged: Array, known: slice) -> Array:
    """The squared error at each sample, of the predictor that suits the known ones."""
    gram = lagged[known].conj().T @ lagged[known]
    least = 1e-12 * np.vdot(lagged, lagged).real / lagged.shape[1] + 1e-300
    gains = np.linalg.solve(gram[:-1, :-1] + least * np.eye(len(gram) - 1), gram[:-1, -1])
    return np.abs(lagged[:, -1] - lagged[:, :-1] @ gains) ** 2 + least / len(lagged)


def _surprises(lagged: Array, known: slice) -> Array:
    """The negative log-likelihood of each sample, for that predictor."""
    errors = _errors(lagged, known)
    variance = errors[known].mean()
    # The tails are heavy, since the first samples of a sound surprise its own predictor too.
    return np.log(variance) + 4 * np.log1p(errors / variance / 3)


def is_change(channels: Array, start: int, sample: int, stop: int) -> bool:
    """Whether two predictors, one on each side of a sample, do clearly better than one for both.

    One does as well through any swell of a beat, or of a resonance that noise drives.
    """
    order = min(ORDER, (sample - start) // 8, (stop - sample) // 8)
    cut, nats = sample - start - order, 0.0
    for values in channels[:, start:stop]:
        lagged = _lagged(values, order)
        for part, sign in (lagged, 1), (lagged[:cut], -1), (lagged[cut:], -1):
            nats += sign * len(part) / 2 * np.log(_errors(part, slice(None)).mean())
    # Each further coefficient gains half a nat by chance.
    return nats > len(channels) * order / 2 + 2 * FEATURE


def change_point(channels: Array, near: int, size: int) -> int:
    """Within a frame of that size from `near`, going by the frames beyond.

    It is the earliest of the likely ones, so that the new sound lies wholly after it.
    """
    order = min(ORDER, size // 8)
    low, high = near - 3 * size // 4, min(near + size // 2, channels.shape[1] - 2 * order)
    low = max(low, 3 * order)
    first, last = max(low - size, order), min(high + size // 2, channels.shape[1])
    if high <= low:
        return near
    nats = np.zeros(high - low)
    for values in channels[:, first - order : last]:
        lagged = _lagged(values, order)
        before, after = (
            _surprises(lagged, part) for part in (slice(low - first), slice(high - first, None))
        )
        gains = before - after
        # One predictor may suit both sounds, which would leave the place open on that side.
        middle = (gains[: low - first].mean() + gains[high - first :].mean()) / 2
        nats += gains[low - first : high - first] - np.clip(middle, -MOST_BIAS, MOST_BIAS)
    totals = np.r_[0, nats.cumsum()]
    return low + int((totals < totals.min() + FEATURE).argmax())


def foot_of(channels: Array, start: int, sample: int, stop: int) -> int:
    """Return a sample in the silence before an onset's attack, or the onset if there is none.

    The change point of a soft attack lies where it has risen to about a tenth. It has then begun
    less long ago than it takes to reach half its power.
    """
    power = (np.abs(channels[:, start:stop]) ** 2).sum(axis=0)
    before, after = power[: sample - start], power[sample - start :]
    rise = min(int((after >= after.max() / 2).argmax()), len(before) // 2)
    if not (foot_length := int(FOOT_SHARE * rise)):
        return sample
    pause, foot = before[-2 * rise : -rise].mean(), before[-foot_length:].mean()
    is_soft = foot > ROUGHNESS * pause and after[: 2 * rise].mean() > VISIBLE * pause
    return sample - rise * bool(is_soft)
