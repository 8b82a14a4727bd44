"""The figures of the tones of many windows at once."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from .._checks import Array
from .._fit.bank.bank import Bank
from .._model.envelopes import DECAYING, DRIFTING, STEADY
from .._model.envelopes.exponential import SLIGHTEST_DECAY
from .._model.envelopes.rigid import Extent, Moments, rigid_figures
from .._model.record import Record
from .._model.tone import Tone
from .._results.arrays import FIGURES
from .._search.at_once.scored import ScoredBank


def _power_in_time(decays: Array, middle: float) -> tuple[Array, Array, Array, Array]:
    """The mean of exp(−2·decay·t), and the mean time, its variance and the duration that it gives.

    Time is in windows, about that middle.
    """
    is_slight = decays**2 < SLIGHTEST_DECAY
    nepers = np.where(is_slight, 1.0, decays)
    squares = decays**2
    power = np.where(is_slight, 1 + squares / 6, np.sinh(nepers) / nepers)
    lead = np.where(is_slight, decays / 3, 1 / np.tanh(nepers) - 1 / nepers) / 2
    variance = np.where(is_slight, 1 / 3, 1 / nepers**2 - 1 / np.sinh(nepers) ** 2) / 4
    duration = np.where(is_slight, 1 - squares / 12, np.tanh(nepers / 2) / (nepers / 2))
    return power * np.exp(-2 * decays * middle), middle - lead, variance, duration


def _figures(record: Record, bank: Bank, covariances: Array, levels: Array) -> dict[str, Array]:
    """Return the figures of a bank, whose own time is counted in windows and not in samples."""
    count = record.count
    middle = (count - 1) / 2 - count // 2
    power, mean, variance, duration = _power_in_time(bank.decays, middle / count)
    moments = Moments(np.log(power * count), mean * count, variance * count**2)
    width = np.maximum(np.abs(bank.decays) / math.pi, np.abs(bank.drifts) * duration)
    units = np.array([1, 1, count, count, count**2, 1.0])
    numbers: dict[str, Any] = {
        "frequency": bank.frequencies / count,
        "decay": bank.decays / count,
        "drift": bank.drifts / count**2,
        "coefficients": bank.amplitudes[None],
        "covariance": np.pad(covariances, ((0, 0), (0, 1), (0, 1))) / np.outer(units, units),
        "level": levels,
        "floor": levels,
    }
    tones = Tone(DRIFTING, 0, count, origin=count // 2, **numbers)
    extent = Extent(moments, duration * count, width / count)
    frees = bank.frees_decay, bank.frees_drift
    figures = rigid_figures(tones, extent, *frees, count, record.unit_height)
    shapes = np.where(bank.frees_decay, DECAYING.name, STEADY.name)
    columns = {name: np.full(bank.size, getattr(figures, name)) for name in FIGURES}
    return columns | {
        "frequency": figures.frequency - np.rint(figures.frequency) * record.is_complex,
        "shape": np.where(bank.frees_drift, DRIFTING.name, shapes),
    }


def figures_in(scored_banks: Sequence[ScoredBank]) -> Iterator[dict[str, Array]]:
    """For each of some windows of one size, a column for each figure of `Partial`."""
    if not scored_banks:
        return
    banks = [each.fit.bank for each in scored_banks]
    columns = _figures(
        scored_banks[0].record,
        Bank(*map(np.concatenate, zip(*banks, strict=True))),
        np.concatenate([each.covariances for each in scored_banks]),
        np.concatenate([each.levels for each in scored_banks]),
    )
    for first, after in pairwise(accumulate((bank.size for bank in banks), initial=0)):
        yield {name: column[first:after] for name, column in columns.items()}
