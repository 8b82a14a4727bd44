"""Survey, fit and look again, with all tones in one bank, each with a decay and a drift."""

import numpy as np

from ..._checks import Band
from ..._fit.bank.bank import TIME_POWERS
from ..._fit.bank.fit import BankFit, bare_fit
from ..._lines.lines import in_band
from ..._model.envelopes.decaying import DECAYING
from ..._model.envelopes.drifting import DRIFTING, DRIFTING_AND_DECAYING
from ..._model.envelopes.steady import STEADY
from ..._model.record import Record
from ..._model.thresholds import AUDIBLE, FEW, FEWEST_FOR_FLOOR, MISFIT
from ..._model.tone import Tone
from .pairs import with_pairs
from .standing import Standing, plainer
from .starts import new_tones, survey_of
from .summits import floors_between_lines

# Looks at the residual, and the Gauss–Newton steps after each. More find next to nothing.
WINDOW_PASSES = 3


def _tones_of(standing: Standing) -> list[Tone]:
    """The bank's tones with their errors, with time counted in samples."""
    bank = standing.fit.bank
    count = standing.record.count
    units = 1.0 / count**TIME_POWERS
    covariances = np.zeros((bank.size, 6, 6))  # a bank has no bell
    covariances[:, :-1, :-1] = standing.covariances * np.outer(units, units)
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
        for index, level in enumerate(standing.levels.tolist())
    ]


def _is_undescribed(record: Record, fit: BankFit, band: Band | None) -> bool:
    """Whether a few tones leave a sharp peak in the band that is much of the strongest.

    With more tones a window is taken as it is, since a search for their shapes would take long.
    """
    if fit.bank.size > 2 * FEW:
        return False
    spectrum = survey_of(record, fit.residual).spectrum
    low, high = band or record.band
    power = spectrum.between(low, high)
    (floor,) = floors_between_lines(
        spectrum, round(low * spectrum.size) + power.argmax(keepdims=True)
    )
    inside = fit.bank.only(in_band(fit.bank.frequencies / record.count, band))
    strongest = np.abs(inside.amplitudes).max(initial=0) ** 2 * record.unit_height
    return bool(power.max() > max(MISFIT * strongest, AUDIBLE * record.penalties.tone * floor))


def search_window(record: Record, band: Band | None) -> list[Tone] | None:
    """The tones of a window, or None if it needs the search of a record."""
    if record.count < FEWEST_FOR_FLOOR or len(record.absent):
        return None
    rows = record.rows / record.scale
    standing = Standing(record, bare_fit(rows))
    for _ in range(WINDOW_PASSES):
        if (new := new_tones(record, standing.fit, band)) is None:
            break
        standing = standing.refitted(standing.fit.bank.plus(new), rows, WINDOW_PASSES)
    standing = with_pairs(standing, rows)
    standing = standing.refitted(plainer(standing) or standing.fit.bank, rows)
    while bank := plainer(standing):
        standing = standing.refitted(bank, rows)
    return None if _is_undescribed(record, standing.fit, band) else _tones_of(standing)
