"""From the model's tones to the figures that are reported for each."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Band
from .._fit.joint import as_unit
from .._lines.lines import in_band
from .._model.course import figures_of_sum
from .._model.envelopes.known import KNOWN
from .._model.envelopes.rigid import Rigid
from .._model.record import Record
from .._model.thresholds import MISFIT, NEGLIGIBLE, ROUGHNESS, SLOW_MODULATION
from .._model.tone import Partial, Tone, apart, energy_of
from .._model.waves import envelope_of
from .._search.findings import Findings
from .._search.known import SAME_BINS, judged
from .._search.modulated import are_sidebands_of


def partial_of(tones: Sequence[Tone], record: Record) -> Partial:
    """The figures of one tone, or of a sum that is listed as one."""
    if len(tones) == 1 and isinstance(envelope := tones[0].envelope, Rigid):
        partial = envelope.figures(tones[0], record.length, record.unit_height)
    else:
        partial = figures_of_sum(tones, record.length, record.unit_height, record.sparse_times)
    turns = round(partial.frequency) if record.is_complex else 0
    return partial._replace(frequency=partial.frequency - turns)


def _as_struck(partial: Partial, record: Record) -> Partial:
    """A partial that dies away starts with its strike and has no end, whatever edges its misfit has
    drawn in the attack and in the tail."""
    if not partial.decay > 2 * partial.decay_error:
        return partial
    attack = min(1 / partial.decay, partial.end - partial.onset) / 2
    strikes = [each for each in record.strikes if abs(each - partial.onset) < attack]
    onset = min(strikes, key=lambda each: abs(each - partial.onset), default=partial.onset)
    has_faded = math.exp(-2 * partial.decay * (partial.end - onset)) < NEGLIGIBLE
    return partial._replace(
        onset=onset,
        end=record.length if has_faded else partial.end,
        onset_amplitude=partial.onset_amplitude * math.exp(partial.decay * (partial.onset - onset)),
    )


class Row(NamedTuple):
    """The tones that are listed as one. A known tone comes first in its row."""

    tones: list[Tone]
    leaves_steady_noise: bool = True  # as their region is
    main: int | None = None  # the one term that has the figures of a known tone's row, if any has

    @property
    def is_wandering(self) -> bool:
        return self.main is None and (len(self.tones) > 1 or not self.tones[0].is_rigid)


def _power_of(tones: Sequence[Tone], record: Record) -> float:
    return float(partial_of(tones, record).amplitude ** 2)


def _steady_part(tones: Sequence[Tone], record: Record) -> Tone:
    """A known tone that has all the mean of its row, in which it comes first.

    Its fit could not tell it from those other terms, so its errors are those of a lone tone.
    """
    known = tones[0]
    if len(tones) == 1:
        return known
    mean = envelope_of(tones).values.mean() / envelope_of([as_unit(known)]).values.mean()
    covariance = np.zeros_like(known.covariance)
    covariance[:2, :2] = np.eye(2) * known.level / record.unit_height / 2
    return judged(known._replace(coefficients=np.array([mean]), covariance=covariance))


def _belongs_to(known: Tone, row: Row, record: Record) -> bool:
    """Whether a row of the search is that tone's own change in time.

    It is if it lies at that very frequency, or changes slowly within a bin of it, or is most of a
    tone that wanders about it.
    """
    if not any(tone.band[0] < known.frequency < tone.band[1] for tone in row.tones):
        return False
    leeway = SAME_BINS / record.length
    own = partial_of(row.tones, record)
    is_slow_change = own.shape != "steady" and own.width < leeway
    if is_slow_change or apart(own.frequency, known.frequency) < leeway:
        return True
    whole = partial_of([known, *row.tones], record)
    if not row.is_wandering or ROUGHNESS * _power_of([known], record) > whole.amplitude**2:
        return False
    return apart(whole.frequency, known.frequency) < leeway + 2 * whole.frequency_error


def _main_term(terms: Sequence[Tone], record: Record) -> int | None:
    """One that has left the known tone only noise, or that tone if the rest is a mere misfit."""
    known, *others = terms
    if not others:
        return 0
    power = _power_of(terms, record)
    is_noise = not known.significant and _power_of([known], record) < NEGLIGIBLE * power
    if is_noise and len(others) == 1 and others[0].is_rigid:
        return 1
    return 0 if _power_of([_steady_part(terms, record)], record) > (1 - MISFIT) * power else None


def _with_their_sidebands(rows: list[Row], length: int) -> list[Row]:
    """Join the fainter rows near a wandering one to it, if they are its sidebands."""
    places = np.array([row.tones[-1].frequency for row in rows])
    energies = np.array([sum(map(energy_of, row.tones)) for row in rows])
    kept = dict(enumerate(rows))
    for index, row in [each for each in kept.items() if each[1].is_wandering]:
        is_near = np.abs(places - places[index]) * length < SLOW_MODULATION
        near = np.flatnonzero(is_near & (energies < energies[index])).tolist()
        if index in kept and (near := [each for each in near if each in kept]):
            parts = [tone for each in near for tone in kept[each].tones]
            if are_sidebands_of(parts, row.tones):
                kept = {number: each for number, each in kept.items() if number not in near}
                kept[index] = row._replace(tones=[*row.tones, *parts])
    return list(kept.values())


def rows_of_list(findings: Findings) -> list[Row]:
    """The known ones come first."""
    rows = [
        Row(tones, region.leaves_steady_noise)
        for region in findings.regions
        for tones in region.rows
        if not region.is_known
    ]
    rows, known = _with_their_sidebands(rows, findings.record.length), []
    for tone in findings.tones:
        if tone.envelope is KNOWN:
            own = [row for row in rows if _belongs_to(tone, row, findings.record)]
            rows = [row for row in rows if not any(row is each for each in own)]
            terms = [tone, *(term for row in own for term in row.tones)]
            known.append(Row(terms, main=_main_term(terms, findings.record)))
    return known + rows


def figures_of(row: Row, record: Record) -> Partial:
    first = row.tones[0]
    if row.main is None:
        partial = partial_of(row.tones, record)
    else:
        main = row.tones[row.main] if row.main else _steady_part(row.tones, record)
        partial = partial_of([main], record)._replace(members=tuple(row.tones))
    if row.main:  # so near to it, the known tone may have taken a share of its amplitude
        gain = math.sqrt(_power_of(row.tones, record)) / partial.amplitude
        partial = partial._replace(
            amplitude=gain * partial.amplitude, onset_amplitude=gain * partial.onset_amplitude
        )
    if first.envelope is KNOWN and row.main != 0:  # its error says how far off it is, or goes
        error = math.hypot(partial.frequency_error, apart(partial.frequency, first.frequency))
        return partial._replace(frequency=first.frequency, frequency_error=error, significant=True)
    if row.leaves_steady_noise:
        return partial._replace(leaves_steady_noise=not row.is_wandering)
    return _as_struck(partial, record)._replace(leaves_steady_noise=False)


def is_known(partial: Partial) -> bool:
    return any(tone.envelope is KNOWN for tone in partial.members)


def is_listed(partial: Partial, band: Band | None) -> bool:
    return is_known(partial) or bool(in_band(partial.frequency, band))


def in_order(partials: Iterable[Partial], band: Band | None) -> list[Partial]:
    """Those in the band: the known ones first, and then the significant ones, by amplitude."""
    inside = (tone for tone in partials if is_listed(tone, band))
    return sorted(inside, key=lambda t: (not is_known(t), not t.significant, -t.amplitude))


def partials_in(findings: Findings) -> list[Partial]:
    """In the band or not."""
    return [figures_of(row, findings.record) for row in rows_of_list(findings)]


def listed(findings: Findings) -> list[Partial]:
    return in_order(partials_in(findings), findings.band)
