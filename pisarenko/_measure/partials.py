"""From the model's tones to the figures that are reported for each."""

import math
from collections.abc import Iterator, Sequence

from .._lines.lines import in_band
from .._model.course import figures_of_sum
from .._model.record import Record
from .._model.thresholds import NEGLIGIBLE
from .._model.tone import Partial, Tone
from .._search.findings import Findings
from .._search.region import Region


def partial_of(tones: Sequence[Tone], record: Record) -> Partial:
    """The figures of one tone, or of a sum that is listed as one."""
    if len(tones) == 1:
        partial = tones[0].envelope.figures(tones[0], record.length, record.unit_height)
    else:
        partial = figures_of_sum(tones, record.length, record.unit_height)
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


def _rows_of(region: Region, record: Record) -> Iterator[Partial]:
    rows = [[tone] for tone in region.tones if not tone.row]
    for row in sorted({tone.row for tone in region.tones} - {0}):
        rows.append([tone for tone in region.tones if tone.row == row])
    for members in rows:
        partial = partial_of(members, record)
        yield partial if region.is_proven else _as_struck(partial, record)


def listed(findings: Findings) -> list[Partial]:
    """Those in the band: the significant ones first, by amplitude."""
    partials = [row for region in findings.regions for row in _rows_of(region, findings.record)]
    partials = [tone for tone in partials if in_band(tone.frequency, findings.band)]
    return sorted(partials, key=lambda tone: (not tone.significant, -tone.amplitude))
