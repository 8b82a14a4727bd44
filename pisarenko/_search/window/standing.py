"""How far each tone of a window stands out, and which tones and rates lower the score."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._fit.banded import Bank, BankFit
from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import CLEARLY, LOBE_BINS, MISFIT, NEGLIGIBLE, SLOW_MODULATION
from ..._model.waves import joined
from ..._survey.floor import floors_beside
from .starts import floors_between_lines


class Standing(NamedTuple):
    """Of each tone of a fit, in the units of a periodogram."""

    heights: Array
    levels: Array  # of the floor beside it
    bins: Array  # on which that was measured
    near_floors: Array  # the level between the skirts of the tones around it
    far_floors: Array  # that in a band four times as wide
    misfits: Array  # what it leaves in its own lobe, over the near floor
    is_exact: Array  # whether that is too little for another tone

    @property
    def nats(self) -> Array:
        return self.bins * np.log1p(self.heights / self.levels / self.bins)


def standing_of(record: Record, fit: BankFit) -> Standing:
    spectrum = record.periodogram(joined(fit.residual), record.least_level)
    places = fit.bank.frequencies / record.count
    lobe = LOBE_BINS / record.count
    levels, bins = floors_beside(spectrum, places - lobe, places + lobe)
    points = np.rint(places * spectrum.size).astype(np.intp)
    near_floors = floors_between_lines(spectrum, points)
    half_bins = np.arange(-2 * (LOBE_BINS + 1), 2 * (LOBE_BINS + 1) + 1) / 2
    misfits = (spectrum.around(places, half_bins) - near_floors[:, None]).sum(axis=1) / 2
    decays = np.abs(fit.bank.decays) + 1e-300
    return Standing(
        heights=np.abs(fit.bank.amplitudes) ** 2 * record.unit_height * (np.sinh(decays) / decays),
        levels=levels,
        bins=np.maximum(bins, 1),
        near_floors=near_floors,
        far_floors=floors_between_lines(spectrum, points, stride=8),
        misfits=misfits,
        is_exact=misfits < record.penalties.tone * near_floors,
    )


def _are_misfits(bank: Bank, standing: Standing) -> Array:
    """Whether each tone only imitates the part of a stronger one that a decay and a drift miss."""
    heights = standing.heights
    gaps = np.abs(np.subtract.outer(bank.frequencies, bank.frequencies))
    skirts = np.clip(CLEARLY * standing.misfits, NEGLIGIBLE * heights, MISFIT * heights)
    is_under_skirt = (gaps < SLOW_MODULATION) & ~standing.is_exact & (heights[:, None] < skirts)
    nearest = gaps - np.abs(np.subtract.outer(bank.drifts, bank.drifts)) / 2
    is_unresolved = (nearest < 1) & (bank.features > 0) & (heights[:, None] < heights)
    return np.logical_or.reduce(is_under_skirt | is_unresolved, axis=1)


def plainest(record: Record, fit: BankFit) -> Bank:
    """The tones that lower the score, each without the rates that do not, by Wald's test."""
    bank = fit.bank
    standing = standing_of(record, fit)
    variances = fit.covariances().diagonal(0, 1, 2).T * standing.levels / len(record.rows)
    *_, of_decays, of_drifts = variances
    frees_decay = bank.frees_decay & (bank.decays**2 > 2 * FEATURE * of_decays)
    frees_drift = bank.frees_drift & (bank.drifts**2 > 2 * FEATURE * of_drifts)
    plainer = bank._replace(
        decays=np.where(frees_decay, bank.decays, 0.0),
        drifts=np.where(frees_drift, bank.drifts, 0.0),
        frees_decay=frees_decay,
        frees_drift=frees_drift,
    )
    stands_out = standing.nats - plainer.features * FEATURE > record.penalties.tone
    return plainer.only(stands_out & ~_are_misfits(bank, standing))
