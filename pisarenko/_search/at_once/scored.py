"""How far each tone of a window stands out, and which tones and rates lower the score."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._checks import Array
from ..._fit.bank.bank import Bank
from ..._fit.bank.fit import BankFit, Stop, fit_bank
from ..._fit.fit import TRIAL_STEPS
from ..._fit.least_squares import CONVERGED
from ..._lines.spectrum import Spectrum
from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import (
    CLEARLY,
    LOBE_BINS,
    MISFIT,
    NEGLIGIBLE,
    SLOW_MODULATION,
)
from ..._model.waves import joined
from ..._survey.floor import floors_beside
from .summits import floors_between_lines


@dataclass(frozen=True, eq=False)
class ScoredBank:
    """A fit of a bank of tones, with the height, the floor and the evidence of each.

    All of these are in the units of a periodogram.
    """

    record: Record
    fit: BankFit

    @cached_property
    def spectrum(self) -> Spectrum:
        """The periodogram of the residual."""
        return self.record.periodogram(joined(self.fit.residual), self.record.least_level)

    @cached_property
    def _places(self) -> Array:
        return self.fit.bank.frequencies / self.record.count

    @cached_property
    def _floors(self) -> Array:
        lobe = LOBE_BINS / self.record.count
        return floors_beside(self.spectrum, self._places - lobe, self._places + lobe)

    @property
    def unbiased(self) -> float:
        """The noise over the residual, from which each tone has taken three numbers or more."""
        reals = self.fit.residual.size
        return reals / max(reals - 3 * self.fit.bank.size, 1)

    @cached_property
    def levels(self) -> Array:
        """The level of the floor beside each tone."""
        levels, _ = self._floors
        return levels * self.unbiased

    @cached_property
    def heights(self) -> Array:
        bank = self.fit.bank
        decays = np.abs(bank.decays) + 1e-300
        return np.abs(bank.amplitudes) ** 2 * self.record.unit_height * (np.sinh(decays) / decays)

    @property
    def nats(self) -> Array:
        """The evidence for each tone, over a floor that is only known from so many bins."""
        _, bins = self._floors
        bins = np.maximum(bins, 1)
        return bins * np.log1p(self.heights / self.levels / bins)

    def _between_lines(self, stride: int) -> Array:
        points = np.rint(self._places * self.spectrum.size).astype(np.intp)
        return floors_between_lines(self.spectrum, points, stride)

    @cached_property
    def near_floors(self) -> Array:
        """The level between the skirts of the tones around it."""
        return self._between_lines(stride=2)

    @property
    def far_floors(self) -> Array:
        """The same as `near_floors`, in a band four times as wide."""
        return self._between_lines(stride=8)

    @cached_property
    def misfits(self) -> Array:
        """What each tone leaves in its own lobe, over the near floor."""
        half_bins = np.arange(-2 * (LOBE_BINS + 1), 2 * (LOBE_BINS + 1) + 1) / 2
        lobes = self.spectrum.around(self._places, half_bins)
        return (lobes.sum(axis=1) - len(half_bins) * self.near_floors) / 2

    @property
    def is_exact(self) -> Array:
        """Whether each tone's misfit is too small to be another tone."""
        return self.misfits < self.record.penalties.tone * self.near_floors

    @cached_property
    def covariances(self) -> Array:
        """The covariance of each tone's numbers, in the noise beside it."""
        return self.fit.covariances() * (self.levels / len(self.record.rows))[:, None, None]

    def refitted(
        self, bank: Bank, rows: Array, steps: int = TRIAL_STEPS, share: float = CONVERGED
    ) -> "ScoredBank":
        """Fit another bank to the same rows. The steps and the share are those of `Stop`."""
        stop = Stop(steps, share, self.record.resolution**2)
        return ScoredBank(self.record, fit_bank(bank, rows, self.fit.offset, stop))


def _are_misfits(scored: ScoredBank) -> Array:
    """Whether each tone only imitates the part of a stronger one that a decay and a drift miss."""
    bank, heights = scored.fit.bank, scored.heights
    most = SLOW_MODULATION // LOBE_BINS  # tones on each side that can be near enough
    others = (np.arange(bank.size)[:, None] + np.arange(-most, most + 1)).clip(0, bank.size - 1)
    gaps = np.abs(bank.frequencies[:, None] - bank.frequencies[others])
    skirts = np.clip(CLEARLY * scored.misfits, NEGLIGIBLE * heights, MISFIT * heights)
    skirts = np.where(scored.is_exact, 0.0, skirts)
    is_under_skirt = (gaps < SLOW_MODULATION) & (heights[:, None] < skirts[others])
    nearest = gaps - np.abs(bank.drifts[:, None] - bank.drifts[others]) / 2
    is_weaker = heights[:, None] < heights[others]
    is_unresolved = (nearest < 1) & (bank.features[others] > 0) & is_weaker
    return np.logical_or.reduce(is_under_skirt | is_unresolved, axis=1)


def plainer(scored: ScoredBank) -> Bank | None:
    """The tones that lower the score, each without the rates that do not, by Wald's test.

    None if that is the bank as it is.
    """
    bank = scored.fit.bank
    *_, of_decays, of_drifts = scored.covariances.diagonal(0, 1, 2).T
    frees_decay = bank.frees_decay & (bank.decays**2 > 2 * FEATURE * of_decays)
    frees_drift = bank.frees_drift & (bank.drifts**2 > 2 * FEATURE * of_drifts)
    plain = bank._replace(
        decays=np.where(frees_decay, bank.decays, 0.0),
        drifts=np.where(frees_drift, bank.drifts, 0.0),
        frees_decay=frees_decay,
        frees_drift=frees_drift,
    )
    stands_out = scored.nats - plain.features * FEATURE > scored.record.penalties.tone
    is_kept = stands_out & ~_are_misfits(scored)
    return None if (is_kept & (plain.features == bank.features)).all() else plain.only(is_kept)
