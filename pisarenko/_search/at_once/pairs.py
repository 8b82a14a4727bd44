"""Part the tones of a window that are two steady ones, too close to make two peaks."""

from functools import cache, lru_cache

import numpy as np

from ..._checks import Array
from ..._fit.bank.bank import Bank, steady_bank
from ..._fit.bank.fit import with_tones
from ..._kernels import ROUNDING
from ..._model.thresholds import LOBE_BINS, NEGLIGIBLE, ROUGHNESS, VISIBLE
from ..._model.waves import joined
from ..moves.modes import CHANCE_NEPERS
from .scored import ScoredBank

# A tone's baseband is the means of so many blocks, which weaken one two lobes away by a tenth.
BLOCKS = 8 * LOBE_BINS
# Two steady tones leave a third direction under this share of the second, beside the noise.
PAIR_MISFIT = 1e-3
# Each tone of a pair must be worth so many penalties, since a misfit yields faint ones.
CERTAIN_PENALTIES = 10


@cache
def _block_times() -> Array:
    return (np.arange(BLOCKS) + 0.5) / BLOCKS - 0.5


@lru_cache(maxsize=4)
def _means_of_bins(count: int) -> tuple[Array, Array]:
    """The bins up to the first null of those means, and what each adds to each block."""
    bins = np.arange(-BLOCKS, BLOCKS + 1)
    waves = np.exp(2j * np.pi * np.outer(bins, _block_times() + (count // 2) / count))
    return bins, waves * np.sinc(bins / BLOCKS)[:, None] / count


def _least_squares(columns: Array, targets: Array) -> Array:
    """For each of a stack of problems with two unknowns."""
    rows = columns.conj().swapaxes(1, 2)
    return np.linalg.solve(rows @ columns + ROUNDING * np.eye(2), rows @ targets)


def _basebands(scored: ScoredBank, bank: Bank) -> Array:
    """Each of those tones plus the residual, about its nearest bin, as the means of blocks.

    Those leave a steady tone steady up to the ends, which a cut through its skirts would not.
    """
    parts, count = scored.fit.residual.shape
    spectrum = np.fft.fft(joined(scored.fit.residual))
    nearest = np.rint(bank.frequencies).astype(int)[:, None]
    times = _block_times()
    bins, means = _means_of_bins(count)
    left = spectrum[(nearest + bins) % count] @ means
    left *= np.exp(2j * np.pi * (count // 2) / count * nearest) * (2 / parts)
    offsets = bank.frequencies[:, None] - nearest
    pitches = offsets + bank.drifts[:, None] * times
    own = bank.envelopes(times) * np.exp(2j * np.pi * offsets * times) * np.sinc(pitches / BLOCKS)
    return bank.amplitudes[:, None] * own + left


def _as_pairs(scored: ScoredBank, tones: Array) -> tuple[Array, Bank]:
    """Those that a small matrix pencil shows to be two steady tones, and the starts of these."""
    bank = scored.fit.bank.only(tones)
    values = _basebands(scored, bank)
    hankel = values[:, np.add.outer(np.arange(BLOCKS // 2 + 1), np.arange(BLOCKS // 2))]
    energies, vectors = np.linalg.eigh(hankel.conj().swapaxes(1, 2) @ hankel)
    *_, third, second, _ = energies.T
    noise = scored.near_floors[tones] / scored.record.unit_height * BLOCKS * hankel.shape[1]
    (places,) = np.nonzero(third < VISIBLE * noise + PAIR_MISFIT * second)

    columns = vectors[places, :, -2:].conj()
    shifts = _least_squares(columns[:, :-1], columns[:, 1:])
    exponents = np.log(np.linalg.eigvals(shifts) + 1e-300) * BLOCKS
    are_steady = np.abs(exponents.real).max(axis=1) < CHANCE_NEPERS
    places = places[are_steady]
    offsets = exponents.imag[are_steady] / (2 * np.pi)
    waves = np.exp(2j * np.pi * _block_times()[:, None] * offsets[:, None])
    amplitudes = _least_squares(waves, values[places, :, None])
    frequencies = np.rint(bank.frequencies[places, None]) + offsets
    return tones[places], steady_bank(amplitudes.ravel(), frequencies.ravel())


def with_pairs(scored: ScoredBank, rows: Array) -> ScoredBank:
    """With two steady tones in the place of one wherever they, and not it, leave only noise."""
    record, fit = scored.record, scored.fit
    if scored.is_exact.all():
        return scored
    # On a hump of noise, as a flute's breath makes, a second tone can explain a misfit by chance.
    # So the floor must be flat: now but for the skirts of that misfit, and in the end without them.
    floors = scored.far_floors
    is_flat = scored.near_floors < ROUGHNESS * floors + NEGLIGIBLE * scored.misfits
    sure = CERTAIN_PENALTIES * record.penalties.tone
    if not (may_be_pair := is_flat & ~scored.is_exact & (scored.heights > sure * floors)).any():
        return scored
    tones, pairs = _as_pairs(scored, np.flatnonzero(may_be_pair))
    if not len(tones):
        return scored
    after = scored.refitted(pairs, with_tones(fit.bank.only(tones), fit.residual) + fit.offset)
    is_flat = after.levels < ROUGHNESS * after.far_floors
    is_sound = after.is_exact & is_flat & (after.nats > sure)
    is_parted = np.logical_and.reduce(is_sound.reshape(-1, 2), axis=1)
    if not is_parted.any():
        return scored
    others = fit.bank.only(np.setdiff1d(np.arange(fit.bank.size), tones[is_parted]))
    return scored.refitted(others.plus(after.fit.bank.only(np.repeat(is_parted, 2))), rows)
