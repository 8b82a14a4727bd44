"""Part the tones of a window that are two steady ones, too close to make two peaks."""

import numpy as np

from ..._checks import Array
from ..._fit.bank.bank import Bank, steady_bank
from ..._fit.bank.fit import BankFit, with_tones
from ..._model.thresholds import AUDIBLE, LOBE_BINS, NEGLIGIBLE, ROUGHNESS
from ..._model.waves import joined
from ..moves.modes import CHANCE_NEPERS
from .standing import Standing


def _basebands(fit: BankFit, bank: Bank, times: Array) -> Array:
    """Each of those tones plus the residual within two lobes of it, shifted to 0."""
    parts, count = fit.residual.shape
    spectrum = np.fft.fft(np.roll(joined(fit.residual), -(count // 2)))
    near = np.rint(bank.frequencies).astype(int)[:, None]
    near = near + np.arange(-2 * LOBE_BINS, 2 * LOBE_BINS + 1)
    beats = np.exp(2j * np.pi * (near - bank.frequencies[:, None])[:, :, None] * times)
    left = np.einsum("tb,tbs->ts", spectrum[near % count], beats) * 2 / parts / count
    return bank.amplitudes[:, None] * bank.envelopes(times) + left


def _as_pairs(fit: BankFit, bank: Bank, noise: Array) -> tuple[Array, Bank]:
    """Whether a small matrix pencil shows each tone to be two steady ones, and their starts.

    `noise` is the level beside each, in units of a squared amplitude.
    """
    count = 8 * LOBE_BINS  # two samples for each bin of the baseband
    times = (np.arange(count) + 0.5) / count - 0.5
    values = _basebands(fit, bank, times)
    hankel = np.lib.stride_tricks.sliding_window_view(values, count // 2, axis=1)
    columns, sizes, _ = np.linalg.svd(hankel)
    shifts = np.linalg.pinv(columns[:, :-1, :2]) @ columns[:, 1:, :2]
    exponents = np.log(np.linalg.eigvals(shifts) + 1e-300) * count
    _, second, third, *_ = (sizes**2).T
    is_pair = third < AUDIBLE * noise * count * hankel.shape[1] + NEGLIGIBLE * second / AUDIBLE
    is_pair &= np.abs(exponents.real).max(axis=1) < CHANCE_NEPERS
    offsets = exponents.imag[is_pair] / (2 * np.pi)
    waves = np.exp(2j * np.pi * times[:, None] * offsets[:, None])
    amplitudes = np.linalg.pinv(waves) @ values[is_pair, :, None]
    frequencies = bank.frequencies[is_pair, None] + offsets
    return is_pair, steady_bank(amplitudes.ravel(), frequencies.ravel())


def with_pairs(standing: Standing, rows: Array) -> Standing:
    """With two steady tones in the place of one wherever they, and not it, leave only noise."""
    record, fit = standing.record, standing.fit
    (tones,) = np.nonzero(~standing.is_exact)
    if not len(tones):
        return standing
    noise = standing.near_floors[tones] / record.unit_height
    is_pair, pairs = _as_pairs(fit, fit.bank.only(tones), noise)
    if not len(tones := tones[is_pair]):
        return standing
    after = standing.refitted(pairs, with_tones(fit.bank.only(tones), fit.residual) + fit.offset)
    # On a hump of noise, as a flute's breath makes, a second tone can explain a misfit by chance.
    is_flat = after.levels < ROUGHNESS * after.far_floors
    is_sound = after.is_exact & is_flat & (after.nats > AUDIBLE * record.penalties.tone)
    is_parted = np.logical_and.reduce(is_sound.reshape(-1, 2), axis=1)
    if not is_parted.any():
        return standing
    others = fit.bank.only(np.setdiff1d(np.arange(fit.bank.size), tones[is_parted]))
    return standing.refitted(others.plus(after.fit.bank.only(np.repeat(is_parted, 2))), rows)
