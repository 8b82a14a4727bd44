"""The figures of tones that several channels share, as each channel lists them."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from .._model.record import Record
from .._model.tone import Partial, Tone, energy_of
from .._model.waves import envelope_of
from .._search.findings import Findings
from .partials import Row, figures_of, partials_in, rows_of_list


def _beam(versions: Sequence[Sequence[Tone]]) -> list[Tone]:
    """The mix of a row's channels in which it stands highest over the noise, whose level is 1.

    That goes by their envelopes. The outermost coefficients of a spline are mostly noise.
    """
    deviations = np.sqrt([tones[0].level for tones in versions]) + 1e-150
    envelopes = np.array([envelope_of(tones).values for tones in versions]) / deviations[:, None]
    _, directions = np.linalg.eigh(envelopes @ envelopes.conj().T)
    gains = directions[:, -1].conj() / deviations
    mixes = (gains @ [tone.coefficients for tone in term] for term in zip(*versions, strict=True))
    return [
        tone._replace(coefficients=coefficients, level=1.0, floor=1.0)
        for tone, coefficients in zip(versions[0], mixes, strict=True)
    ]


def _in_channel(shared: Partial, beam: list[Tone], tones: list[Tone], record: Record) -> Partial:
    """A wandering tone's phase differs from the beam's by the angle of their cross-spectrum.

    Its power is that of its own envelope, less the noise that this has taken up.
    """
    reference, own = envelope_of(beam).values, envelope_of(tones).values
    energy = float(np.vdot(reference, reference).real) + 1e-300
    gain = complex(np.vdot(reference, own)) / energy
    head = tones[0]
    noise = sum(len(tone.coefficients) for tone in tones) * head.level / record.unit_height
    power = float(np.vdot(own, own).real) / energy - noise / (shared.amplitude**2 + 1e-300)
    ratio = math.sqrt(max(power, abs(gain) ** 2))
    of_noise = math.sqrt(head.level / record.unit_height / 2)
    return shared._replace(
        amplitude=ratio * shared.amplitude,
        amplitude_error=math.hypot(ratio * shared.amplitude_error, of_noise),
        phase=math.remainder(shared.phase + cmath.phase(gain), 2 * math.pi),
        onset_amplitude=ratio * shared.onset_amplitude,
        peak=ratio**2 * shared.peak,
        level=head.level,
        floor=head.floor,
        members=tuple(tones),
    )


def _shared_figures(rows: Sequence[Row], record: Record) -> list[Partial]:
    """Of one row, from its version in each channel."""
    if not rows[0].is_wandering:
        return [figures_of(row, record) for row in rows]
    beam = _beam([row.tones for row in rows])
    shared = figures_of(rows[0]._replace(tones=beam), record)
    return [_in_channel(shared, beam, row.tones, record) for row in rows]


def shared_partials(channels: Sequence[Findings]) -> list[list[Partial]]:
    """For each row, in the band or not, its version in each channel. The known ones come first."""
    record = channels[0].record
    if len(channels) == 1:
        return [[partial] for partial in partials_in(channels[0])]
    strongest = max(channels, key=lambda each: sum(map(energy_of, each.tones)))
    places = {id(tone): place for place, tone in enumerate(strongest.tones)}
    tones_by_channel = [each.tones for each in channels]
    by_row = []
    for row in rows_of_list(strongest):
        versions = [
            row._replace(tones=[tones[places[id(tone)]] for tone in row.tones])
            for tones in tones_by_channel
        ]
        by_row.append(_shared_figures(versions, record))
    return by_row
