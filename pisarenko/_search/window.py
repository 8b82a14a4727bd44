"""The search of one window of a track, which needs its lines and no search for their shapes.

It takes the same four steps as the search of a record, but all its tones are fitted in one bank,
each with a decay and a drift. It gives up on a window that such tones do not describe.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array, Band
from .._fit.banded import POWERS, Bank, BankFit, fit_bank, with_tones
from .._fit.record import Record
from .._kernels import fast_length, transforms
from .._lines.lines import in_band, roots_between, wrapped
from .._lines.spectrum import Spectrum
from .._model.envelopes import ENVELOPES
from .._model.penalties import FEATURE
from .._model.tone import Tone
from .._model.waves import joined
from .._survey.floor import NEAR_BINS, ROUGHNESS, floors_beside
from .._survey.peaks import SURE
from .moves.modes import ABOVE_NOISE, CHANCE_NEPERS
from .rows import CONVINCING

# Samples. In a shorter window no floor shows beside a tone.
SHORTEST = 96
# The most tones times samples in one bank, which bounds its memory.
LARGEST_BANK = 2**22
# Looks at the residual, and the Gauss–Newton steps after each, and after the last.
LOOKS, STEPS, LAST_STEPS = 3, 3, 12
# In bins: half the main lobe of Hann's taper. A new tone lies one more from any other.
LOBE = 2
# A peak is worth a fit if it has this share of a tone's penalty, since the taper lowers it.
HOPEFUL = 0.6
# The lower third of a periodogram of noise lies under this share of its level.
TERCILE = 0.4
# A tone is fitted with a decay and a drift if it is this many times its floor. Fainter ones could
# hardly pay for either.
SHAPELY = 30.0
# The strongest tone may leave this share of itself, or else it has a shape that a bank lacks.
MISFIT = 0.1
# With more tones than this a window is taken as it is, since a search for shapes would take long.
FEW = 6
# Within so many bins of a stronger tone, a tone must have this many times that one's misfit.
SKIRT_BINS, OVER_MISFIT = 8.0, 6.0
# Samples of the baseband in which a tone may show itself to be a pair.
PAIR_SAMPLES = 16


class Survey(NamedTuple):
    """A residual under Hann's taper, with two points or more to a bin."""

    points: Array  # each is the amplitude of a tone at its frequency, at the window's middle
    spectrum: Spectrum

    def indices_of(self, frequencies: Array) -> Array:
        """Of frequencies in bins."""
        return np.rint(frequencies * self.spectrum.size / self.spectrum.length).astype(np.intp)


def _survey_of(record: Record, residual: Array) -> Survey:
    count, size = record.count, 2 * fast_length(record.count)
    values = joined(residual) * np.sin(np.pi / count * (np.arange(count) + 0.5)) ** 2
    middle, shifted = count // 2, np.zeros(size, values.dtype)
    shifted[: count - middle], shifted[-middle:] = values[middle:], values[:middle]
    points = transforms(values)[0](shifted, size)
    power = (points.real**2 + points.imag**2) / (0.375 * count) + record.least_level
    return Survey(points * (4 / len(residual) / count), Spectrum(power, size, count))


def _quiet_levels(spectrum: Spectrum, points: Array, stride: int = 2) -> Array:
    """A low quantile shows the floor around those points, even between close harmonics."""
    beside = spectrum.at(points[:, None] + stride * np.arange(-NEAR_BINS, NEAR_BINS + 1))
    return np.sort(beside, axis=1)[:, 2 * NEAR_BINS // 3] / TERCILE


def _summits(survey: Survey, bank: Bank, least_ratio: float) -> tuple[Array, Array]:
    """The points that stand out and are no tone's misfit, and their ratios to the floor."""
    spectrum = survey.spectrum
    power, reach = spectrum.power, int(survey.indices_of(np.array(LOBE + 1.0)))
    summits = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    if spectrum.is_complex:
        summits = np.r_[0, summits, len(power) - 1]
    ratios = power[summits] / _quiet_levels(spectrum, summits)
    summits, ratios = summits[ratios > least_ratio], ratios[ratios > least_ratio]
    near = summits[:, None] + np.arange(-(reach // 2), reach // 2 + 1)
    is_top = power[summits] >= spectrum.at(near).max(axis=1)
    distances = (summits[:, None] - survey.indices_of(bank.frequencies) + reach) % spectrum.size
    is_new = is_top & (distances > 2 * reach).all(axis=1)
    if not spectrum.is_complex:
        is_new &= np.minimum(summits, len(power) - summits) > reach * LOBE / (LOBE + 1)
    return summits[is_new], ratios[is_new]


def _roots_at(survey: Survey, summits: Array) -> Array:
    """The strongest root of each peak, in bins. The peaks are laid side by side at one height, so
    that one small decomposition serves for all."""
    spectrum, half = survey.spectrum, 2 * LOBE
    pieces = spectrum.at(summits[:, None] + np.arange(-half, half + 1))
    pieces = np.r_[0, (pieces / pieces.max(axis=1, keepdims=True)).ravel(), 0]
    size = 2 * len(pieces) - 2
    roots, _ = roots_between(Spectrum(pieces, size, size), 0.0, 0.5, size // 3)
    owners, offsets = np.divmod(roots * size - 0.5, 2 * half + 1)
    owners, strongest = np.unique(owners.clip(0, len(summits) - 1).astype(int), return_index=True)
    places = summits.astype(float)
    places[owners] += (offsets[strongest] - half - 0.5).clip(-1, 1)
    return wrapped(places / spectrum.size) * spectrum.length


def _started(survey: Survey, summits: Array, ratios: Array) -> Bank:
    numbers = np.zeros((len(summits), len(POWERS)))
    numbers[:, 0], numbers[:, 1] = survey.points[summits].real, survey.points[summits].imag
    numbers[:, 2] = _roots_at(survey, summits)
    is_free = np.ones(numbers.shape, bool)
    is_free[:, 3:] = (ratios > SHAPELY)[:, None]
    return Bank(numbers, is_free)


class Standing(NamedTuple):
    """Of each tone of a fit, in the units of a periodogram."""

    heights: Array
    levels: Array  # of the floor beside it
    bins: Array  # on which that was measured
    misfits: Array  # what it leaves near it, over the quiet level
    quiet: Array  # the level between the skirts of the tones around it
    distant: Array  # that in a band four times as wide

    @property
    def nats(self) -> Array:
        return self.bins * np.log1p(self.heights / self.levels / self.bins)


def _standing(record: Record, fit: BankFit) -> Standing:
    spectrum = record.periodogram(joined(fit.residual), record.least_level)
    places, lobe = fit.bank.frequencies / record.count, LOBE / record.count
    levels, bins = floors_beside(spectrum, places - lobe, places + lobe)
    points = np.rint(places * spectrum.size).astype(np.intp)
    quiet, distant = _quiet_levels(spectrum, points), _quiet_levels(spectrum, points, stride=8)
    left = spectrum.around(places, np.arange(-LOBE - 1, LOBE + 1.1, 0.5)) - quiet[:, None]
    decays = np.abs(fit.bank.numbers[:, 3]) + 1e-9
    heights = np.abs(fit.bank.amplitudes) ** 2 * record.gain * np.sinh(decays) / decays
    return Standing(heights, levels, np.maximum(bins, 1), left.sum(axis=1) / 2, quiet, distant)


def _as_pairs(record: Record, fit: BankFit, tones: Array, levels: Array) -> tuple[Array, Bank]:
    """Those of these tones that a small pencil shows to be two steady ones, and their starts."""
    bank, count = fit.bank.only(tones), record.count
    times = (np.arange(PAIR_SAMPLES) + 0.5) / PAIR_SAMPLES - 0.5
    spectrum = np.fft.fft(np.roll(joined(fit.residual), -(count // 2)))
    near = np.rint(bank.frequencies).astype(int)[:, None] + np.arange(-LOBE - 2, LOBE + 3)
    beats = np.exp(2j * np.pi * (near - bank.frequencies[:, None])[:, :, None] * times)
    left = np.einsum("tb,tbs->ts", spectrum[near % count], beats) * 2 / len(fit.residual) / count
    values = bank.amplitudes[:, None] * bank.envelopes(times) + left
    hankel = np.lib.stride_tricks.sliding_window_view(values, PAIR_SAMPLES // 2, axis=1)
    columns, sizes, _ = np.linalg.svd(hankel)
    noise = levels / record.gain * PAIR_SAMPLES * hankel.shape[1]
    shifts = np.linalg.pinv(columns[:, :-1, :2]) @ columns[:, 1:, :2]
    exponents = np.log(np.linalg.eigvals(shifts) + 1e-300) * PAIR_SAMPLES
    is_pair = np.abs(exponents.real).max(axis=1) < CHANCE_NEPERS
    is_pair &= sizes[:, 2] ** 2 < ABOVE_NOISE * noise + (MISFIT * sizes[:, 1]) ** 2 / 10
    offsets = exponents.imag[is_pair] / (2 * np.pi)
    waves = np.exp(2j * np.pi * times[:, None] * offsets[:, None])
    amplitudes = (np.linalg.pinv(waves) @ values[is_pair, :, None]).ravel()
    numbers = np.zeros((offsets.size, len(POWERS)))
    numbers[:, 0], numbers[:, 1] = amplitudes.real, amplitudes.imag
    numbers[:, 2] = (bank.frequencies[is_pair, None] + offsets).ravel()
    return tones[is_pair], Bank(numbers, np.tile(np.arange(len(POWERS)) < 3, (len(numbers), 1)))


def _with_pairs(record: Record, rows: Array, fit: BankFit, standing: Standing) -> BankFit:
    """With two steady tones in the place of one wherever they, and not it, leave only noise."""
    penalty = record.penalties.tone
    tones = np.flatnonzero(standing.misfits > penalty * standing.quiet)
    if not len(tones):
        return fit
    tones, pairs = _as_pairs(record, fit, tones, standing.quiet[tones])
    if not len(tones):
        return fit
    rounding = record.resolution**2
    trial = fit_bank(pairs, with_tones(fit.bank.only(tones), fit.residual), LAST_STEPS, rounding)
    after = _standing(record, trial)
    is_exact = (after.misfits < penalty * after.quiet) & (after.nats > CONVINCING * penalty)
    # On a hump of noise, as a flute's breath makes, a second tone can explain a misfit by chance.
    is_flat = after.levels < ROUGHNESS * after.distant
    is_exact = np.logical_and.reduce((is_exact & is_flat).reshape(-1, 2), axis=1)
    if not is_exact.any():
        return fit
    others = fit.bank.only(np.setdiff1d(np.arange(len(standing.levels)), tones[is_exact]))
    return fit_bank(others.plus(trial.bank.only(np.repeat(is_exact, 2))), rows, STEPS, rounding)


def _are_misfits(bank: Bank, standing: Standing, penalty: float) -> Array:
    """Whether each tone only imitates the part of a stronger one that a decay and a drift miss."""
    heights, is_shaped = standing.heights, bank.is_free[:, 3:].any(axis=1)
    gaps = np.abs(np.subtract.outer(bank.frequencies, bank.frequencies))
    skirts = np.clip(OVER_MISFIT * standing.misfits, MISFIT**2 * heights, MISFIT * heights)
    is_rough = standing.misfits > penalty * standing.quiet
    is_under_skirt = (gaps < SKIRT_BINS) & is_rough & (heights[:, None] < skirts)
    nearest = gaps - np.abs(np.subtract.outer(bank.numbers[:, 4], bank.numbers[:, 4])) / 2
    is_unresolved = (nearest < 1) & is_shaped & (heights[:, None] < heights)
    return np.logical_or.reduce(is_under_skirt | is_unresolved, axis=1)


def _plainest(fit: BankFit, standing: Standing, record: Record) -> Bank:
    """The tones that pay, each without the rates that do not, by Wald's test."""
    numbers, is_free = fit.bank.numbers, fit.bank.is_free.copy()
    variances = fit.covariances().diagonal(0, 1, 2) * standing.levels[:, None] / len(record.rows)
    is_free[:, 3:] &= numbers[:, 3:] ** 2 > 2 * FEATURE * variances[:, 3:]
    features = is_free[:, 3:].sum(axis=1) * FEATURE
    is_kept = standing.nats - features > record.penalties.tone
    is_kept &= ~_are_misfits(fit.bank, standing, record.penalties.tone)
    return Bank(numbers * is_free, is_free).only(is_kept)


def _tones_of(record: Record, fit: BankFit) -> list[Tone]:
    count, levels = record.count, _standing(record, fit).levels
    units = np.array([1, 1, 1 / count, 1 / count, 1 / count**2])
    covariances = np.zeros((len(levels), 6, 6))
    covariances[:, :5, :5] = fit.covariances() * np.outer(units, units)
    covariances *= levels[:, None, None] / len(record.rows)
    kinds = {
        ("decay" in each.free, "drift" in each.free): each for each in ENVELOPES[::-1] if each.free
    }
    tones, amplitudes = [], fit.bank.amplitudes
    for index, (frequency, decay, drift) in enumerate((fit.bank.numbers * units)[:, 2:].tolist()):
        envelope = kinds[tuple(fit.bank.is_free[index, 3:].tolist())]
        tone = Tone(
            envelope,
            onset=0,
            end=count,
            frequency=frequency,
            decay=decay,
            drift=drift,
            origin=count // 2,
            coefficients=amplitudes[index : index + 1],
            covariance=covariances[index],
            level=float(levels[index]),
            floor=float(levels[index]),
        )
        tones.append(tone)
    return tones


def _is_undescribed(record: Record, fit: BankFit, band: Band | None) -> bool:
    """Whether a few tones leave a sharp peak in the band that is much of the strongest."""
    if len(fit.bank.numbers) > FEW:
        return False
    power = _survey_of(record, fit.residual).spectrum.between(*(band or record.band))
    inside = fit.bank.only(in_band(fit.bank.frequencies / record.count, band))
    strongest = np.abs(inside.amplitudes).max(initial=0) ** 2 * record.gain
    return bool(
        power.max() > max(MISFIT * strongest, SURE * record.penalties.tone * np.median(power))
    )


def _that_matter(survey: Survey, summits: Array, band: Band | None) -> Array:
    """Whether each is in the band or leaks into it."""
    spectrum = survey.spectrum
    if band is None:
        return np.ones(len(summits), bool)
    places = wrapped(summits / spectrum.size)
    distances = np.maximum(band[0] - places, places - band[1]).clip(0) * spectrum.length
    level = np.median(spectrum.between(*band))
    return spectrum.power[summits] > level * (np.pi * distances) ** 2


def search_window(record: Record, band: Band | None) -> list[Tone] | None:
    """The tones of a window, or None if it needs the search of a record."""
    if record.count < SHORTEST or len(record.absent):
        return None
    rows, rounding = record.rows / record.scale, record.resolution**2
    empty = Bank(np.empty((0, len(POWERS))), np.empty((0, len(POWERS)), bool))
    fit = fit_bank(empty, rows, 0, rounding)
    for _ in range(LOOKS):
        survey = _survey_of(record, fit.residual)
        summits, ratios = _summits(survey, fit.bank, HOPEFUL * record.penalties.tone)
        chosen = np.argsort(-survey.spectrum.power[summits])
        chosen = chosen[_that_matter(survey, summits[chosen], band)]
        chosen = chosen[: LARGEST_BANK // record.count - len(fit.bank.numbers)]
        if not len(chosen):
            break
        bank = fit.bank.plus(_started(survey, summits[chosen], ratios[chosen]))
        fit = fit_bank(bank, rows, STEPS, rounding)
    fit = _with_pairs(record, rows, fit, _standing(record, fit))
    fit = fit_bank(_plainest(fit, _standing(record, fit), record), rows, LAST_STEPS, rounding)
    while (bank := _plainest(fit, _standing(record, fit), record)).size < fit.bank.size:
        fit = fit_bank(bank, rows, LAST_STEPS, rounding)
    if _is_undescribed(record, fit, band):
        return None
    return _tones_of(record, fit)
