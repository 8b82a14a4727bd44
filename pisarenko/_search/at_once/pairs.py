"""Part the tones of a window that are two steady ones, too close to make two peaks."""

import numpy as np

from ..._checks import Array
from ..._fit.bank.bank import Bank, steady_bank
from ..._fit.bank.fit import with_tones
from ..._kernels import ROUNDING
from ..._model.thresholds import AUDIBLE, LOBE_BINS, NEGLIGIBLE, ROUGHNESS
from ..._model.waves import joined
from ..moves.modes import CHANCE_NEPERS
from .standing import Standing


def _least_squares(columns: Array, targets: Array) -> Array:
    """For each of a stack of problems with two unknowns."""
    rows = columns.conj().swapaxes(1, 2)
    return np.linalg.solve(rows @ columns + ROUNDING * np.eye(2), rows @ targets)


def _basebands(standing: Standing, bank: Bank, times: Array) -> Array:
    """Each of those tones plus the residual within two lobes of it, about its nearest bin."""
    parts, count = standing.fit.residual.shape
    spectrum = np.fft.fft(joined(standing.fit.residual))
    nearest = np.rint(bank.frequencies).astype(int)[:, None]
    bins = np.arange(-2 * LOBE_BINS, 2 * LOBE_BINS + 1)
    near = nearest + bins
    points = spectrum[near % count] * np.exp(2j * np.pi * (count // 2) / count * near)
    left = points @ np.exp(2j * np.pi * np.outer(bins, times)) * (2 / parts / count)
    carriers = np.exp(2j * np.pi * (bank.frequencies[:, None] - nearest) * times)
    return bank.amplitudes[:, None] * bank.envelopes(times) * carriers + left


def _as_pairs(standing: Standing, tones: Array) -> tuple[Array, Bank]:
    """Those that a small matrix pencil shows to be two steady tones, and the starts of these."""
    bank = standing.fit.bank.only(tones)
    count = 8 * LOBE_BINS  # two samples for each bin of the baseband
    times = (np.arange(count) + 0.5) / count - 0.5
    values = _basebands(standing, bank, times)
    hankel = values[:, np.add.outer(np.arange(count // 2 + 1), np.arange(count // 2))]
    *_, third, second, _ = np.linalg.eigvalsh(hankel.conj().swapaxes(1, 2) @ hankel).T
    noise = standing.near_floors[tones] / standing.record.unit_height * count * hankel.shape[1]
    (places,) = np.nonzero(third < AUDIBLE * noise + NEGLIGIBLE * second / AUDIBLE)

    columns, _, _ = np.linalg.svd(hankel[places], full_matrices=False)
    shifts = _least_squares(columns[:, :-1, :2], columns[:, 1:, :2])
    exponents = np.log(np.linalg.eigvals(shifts) + 1e-300) * count
    are_steady = np.abs(exponents.real).max(axis=1) < CHANCE_NEPERS
    places = places[are_steady]
    offsets = exponents.imag[are_steady] / (2 * np.pi)
    waves = np.exp(2j * np.pi * times[:, None] * offsets[:, None])
    amplitudes = _least_squares(waves, values[places, :, None])
    frequencies = np.rint(bank.frequencies[places, None]) + offsets
    return tones[places], steady_bank(amplitudes.ravel(), frequencies.ravel())


def with_pairs(standing: Standing, rows: Array) -> Standing:
    """With two steady tones in the place of one wherever they, and not it, leave only noise."""
    record, fit = standing.record, standing.fit
    if standing.is_exact.all():
        return standing
    # On a hump of noise, as a flute's breath makes, a second tone can explain a misfit by chance.
    # So the floor must be flat: now but for the skirts of that misfit, and in the end without them.
    skirts = NEGLIGIBLE * standing.misfits
    is_flat = standing.near_floors < ROUGHNESS * standing.far_floors + skirts
    if not (may_be_pair := is_flat & ~standing.is_exact).any():
        return standing
    tones, pairs = _as_pairs(standing, np.flatnonzero(may_be_pair))
    if not len(tones):
        return standing
    after = standing.refitted(pairs, with_tones(fit.bank.only(tones), fit.residual) + fit.offset)
    is_flat = after.levels < ROUGHNESS * after.far_floors
    is_sound = after.is_exact & is_flat & (after.nats > AUDIBLE * record.penalties.tone)
    is_parted = np.logical_and.reduce(is_sound.reshape(-1, 2), axis=1)
    if not is_parted.any():
        return standing
    others = fit.bank.only(np.setdiff1d(np.arange(fit.bank.size), tones[is_parted]))
    return standing.refitted(others.plus(after.fit.bank.only(np.repeat(is_parted, 2))), rows)
