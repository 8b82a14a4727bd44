"""Survey, fit and look again, with all tones in one bank, each with a decay and a drift."""

import numpy as np

from ..._checks import Band
from ..._fit.banded import TIME_POWERS, BankFit, fit_bank, steady_bank
from ..._fit.fit import TRIAL_STEPS
from ..._lines.lines import in_band
from ..._model.envelopes.decaying import DECAYING
from ..._model.envelopes.drifting import DRIFTING, DRIFTING_AND_DECAYING
from ..._model.envelopes.steady import STEADY
from ..._model.record import Record
from ..._model.thresholds import FEW, FEWEST_FOR_FLOOR, MISFIT, SURE
from ..._model.tone import Tone
from .pairs import with_pairs
from .standing import plainest, standing_of
from .starts import new_tones, survey_of

# Looks at the residual, and the Gauss–Newton steps after each. More find next to nothing.
WINDOW_PASSES = 3


def _tones_of(record: Record, fit: BankFit) -> list[Tone]:
    """The bank's tones with their errors, with time counted in samples."""
    bank = fit.bank
    count = record.count
    levels = standing_of(record, fit).levels
    units = 1.0 / count**TIME_POWERS
    covariances = fit.covariances() * np.outer(units, units)
    covariances *= levels[:, None, None] / len(record.rows)
    covariances = np.pad(covariances, [(0, 0), (0, 1), (0, 1)])  # a bank has no bell
    envelopes = {
        (False, False): STEADY,
        (True, False): DECAYING,
        (False, True): DRIFTING,
        (True, True): DRIFTING_AND_DECAYING,
    }
    return [
        Tone(
            envelopes[bool(bank.frees_decay[index]), bool(bank.frees_drift[index])],
            onset=0,
            end=count,
            frequency=float(bank.frequencies[index]) / count,
            decay=float(bank.decays[index]) / count,
            drift=float(bank.drifts[index]) / count**2,
            origin=count // 2,
            coefficients=bank.amplitudes[index : index + 1],
            covariance=covariances[index],
            level=level,
            floor=level,
        )
        for index, level in enumerate(levels.tolist())
    ]


def _is_undescribed(record: Record, fit: BankFit, band: Band | None) -> bool:
    """Whether a few tones leave a sharp peak in the band that is much of the strongest.

    With more tones a window is taken as it is, since a search for their shapes would take long.
    """
    if fit.bank.size > 2 * FEW:
        return False
    power = survey_of(record, fit.residual).spectrum.between(*(band or record.band))
    inside = fit.bank.only(in_band(fit.bank.frequencies / record.count, band))
    strongest = np.abs(inside.amplitudes).max(initial=0) ** 2 * record.unit_height
    sharp = SURE * record.penalties.tone * np.median(power)
    return bool(power.max() > max(MISFIT * strongest, sharp))


def search_window(record: Record, band: Band | None) -> list[Tone] | None:
    """The tones of a window, or None if it needs the search of a record."""
    if record.count < FEWEST_FOR_FLOOR or len(record.absent):
        return None
    rows = record.rows / record.scale
    rounding = record.resolution**2
    fit = fit_bank(steady_bank(np.empty(0), np.empty(0)), rows, 0, rounding)
    for _ in range(WINDOW_PASSES):
        if (new := new_tones(record, fit, band)) is None:
            break
        fit = fit_bank(fit.bank.plus(new), rows, WINDOW_PASSES, rounding)
    fit = with_pairs(record, rows, fit)
    fit = fit_bank(plainest(record, fit), rows, TRIAL_STEPS, rounding)
    while (bank := plainest(record, fit)).is_free.sum() < fit.bank.is_free.sum():
        fit = fit_bank(bank, rows, TRIAL_STEPS, rounding)
    return None if _is_undescribed(record, fit, band) else _tones_of(record, fit)
