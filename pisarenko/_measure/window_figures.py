"""The figures of the tones of many windows at once. They are those that `Rigid.figures` gives."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from .._checks import Array
from .._fit.bank.bank import Bank
from .._model.envelopes import DECAYING, DRIFTING, STEADY
from .._model.envelopes.exponential import SLIGHTEST_DECAY
from .._model.record import Record
from .._results.fields import MODULATION_FIELDS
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
    count, values, drifts = record.count, bank.amplitudes, bank.drifts
    start = -(count // 2) / count
    power, mean, variance, duration = _power_in_time(bank.decays, start + (1 - 1 / count) / 2)

    gradients = np.zeros((bank.size, 3, 5))
    of_frequency, of_logarithm, of_phase = gradients.swapaxes(0, 1)
    of_frequency[:, 2:] = np.transpose([np.ones(bank.size), -2 * variance * drifts, mean])
    of_logarithm[:, :2] = np.transpose([(1 / values).real, -(1 / values).imag])
    of_logarithm[:, 3] = -mean
    of_phase[:, :2] = np.transpose([(1 / values).imag, (1 / values).real])
    of_phase[:, 2:] = 2 * math.pi * start, 0, math.pi * start**2
    variances = (gradients @ covariances * gradients).sum(axis=2)
    frequency_errors, relative_errors, phase_errors = np.sqrt(np.abs(variances)).T
    *_, decay_errors, drift_errors = np.sqrt(np.abs(covariances.diagonal(0, 1, 2))).T
    decay_errors = np.where(bank.frees_decay, decay_errors, 2 * math.pi * frequency_errors)
    of_steady = math.sqrt(60) * frequency_errors / duration

    frequencies = (bank.frequencies + drifts * mean) / count
    amplitudes = np.abs(values) * np.sqrt(power)
    cycles = (bank.frequencies + drifts * start / 2) * start
    swept_bins = np.maximum(np.abs(drifts) * duration**2, 1)
    shapes = np.where(bank.frees_decay, DECAYING.name, STEADY.name)
    return {
        "frequency": frequencies - np.rint(frequencies) if record.is_complex else frequencies,
        "frequency_error": frequency_errors / count,
        "amplitude": amplitudes,
        "amplitude_error": relative_errors * amplitudes,
        "phase": np.angle(values * np.exp(2j * math.pi * (cycles % 1))),
        "phase_error": np.minimum(phase_errors, math.pi),
        "decay": bank.decays / count,
        "decay_error": decay_errors / count,
        "drift": drifts / count**2,
        "drift_error": np.where(bank.frees_drift, drift_errors, of_steady) / count**2,
        "onset": np.zeros(bank.size),
        "end": np.full(bank.size, float(count)),
        "onset_amplitude": np.abs(values) * np.exp(-bank.decays * start),
        "width": np.maximum(np.abs(bank.decays) / math.pi, np.abs(drifts) * duration) / count,
        "damping": bank.decays / count,
        "peak": amplitudes**2 * record.unit_height * duration / swept_bins,
        "level": levels,
        "floor": levels,
        "shape": np.where(bank.frees_drift, DRIFTING.name, shapes),
        "significant": np.ones(bank.size, bool),
        **dict.fromkeys(MODULATION_FIELDS, np.zeros(bank.size)),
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
