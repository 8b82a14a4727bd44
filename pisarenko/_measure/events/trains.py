"""The soundings of a record that holds only exact tones that come again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ..._model.envelopes import DECAYING
from ..._model.record import Record
from ..._model.tone import Model, Sounding, Tone, energy_of
from ..._model.waves import joined
from ..._search.again.peaks import View
from ..._search.again.search import Trains, find_trains
from ..._search.again.soundings import Run
from ..._search.again.train import Train
from ..._search.channels.mixing import components_of, principal_mixing
from .soundings import Versions, sounding_of


def _measured(tone: Tone, weight: float, level: float, record: Record) -> Tone:
    """With the Cramér–Rao bound of that segment alone, whose samples have so much weight."""
    log_energy, mean, variance = DECAYING.moments(tone)
    shift = math.floor(mean + 0.5)
    turn = np.exp((2j * np.pi * tone.frequency - tone.decay) * shift)
    tone = tone._replace(origin=tone.origin + shift, coefficients=tone.coefficients * turn)
    norm = math.exp(log_energy + 2 * tone.decay * shift) * weight / tone.span + 1e-300
    of_part = level * 2 / len(record.rows) ** 2 / norm
    of_decay = of_part / (abs(tone.coefficients[0]) ** 2 * variance + 1e-300)
    variances = [of_part, of_part, of_decay / (2 * np.pi) ** 2, of_decay * bool(tone.decay), 0, 0]
    return tone._replace(covariance=np.diag(variances), level=level, floor=level)


def _sounding(
    found: Trains, train: Train, run: Run, tones: list[Tone], level: float, record: Record
) -> Sounding:
    """Its figures are those of its main segment, and its edges lie at half of that one's height."""
    residual = found.residual
    weight = float(residual.weights[train.starts[run.main] : train.stops[run.main]].sum())
    main = _measured(tones[run.main], weight, level, record)
    others = [tones[each] for each in range(run.first, run.last + 1) if each != run.main]
    gated = main.gated(*residual.bounds[[run.onset, run.end]].tolist())
    sounding = sounding_of([gated], record)
    figures = sounding.figures
    # Where tones come again, a faint one may hide a jump, which would bend its phase.
    nats = sounding.energy * record.unit_height / record.length / level
    bend = min((found.costs.start + found.costs.end) / (nats + 1e-300), 1.0) / sounding.duration
    figures = figures._replace(frequency_error=math.hypot(figures.frequency_error, bend))
    total = sum(map(energy_of, (main, *others)))  # a dip in its level takes away from it
    figures = figures._replace(amplitude=figures.amplitude * math.sqrt(total / energy_of(gated)))
    members = (main, *(tone._replace(level=level, floor=level) for tone in others))
    return sounding._replace(figures=figures._replace(members=members))


def _soundings(found: Trains, unmixing: Array, records: Sequence[Record]) -> Iterator[Versions]:
    residual = found.residual
    trains = [each._replace(amplitudes=unmixing @ each.amplitudes) for each in found.trains]
    left = unmixing @ np.array([joined(rows) for rows in residual.rows]) * residual.weights
    view = View(records[0], left)
    for mixed, train in zip(found.trains, trains, strict=True):
        tones = [residual.tones_of(train, channel) for channel in range(len(records))]
        channels = list(zip(tones, view.levels(train.frequency).tolist(), records, strict=True))
        for run in found.runs(mixed):
            yield [_sounding(found, train, run, *channel) for channel in channels]


def in_trains(
    records: Sequence[Record], seeds: Sequence[Sequence[Sounding]], most_segments: float
) -> list[Versions] | None:
    """None for any other record. Channels are searched as their principal components."""
    gaps = np.unique(np.concatenate([each.absent for each in records]))
    records = [replace(each, absent=gaps) for each in records]
    components, unmixing = list(records), np.ones((1, 1))
    if len(records) > 1:
        bare = np.array([each.residual_of(Model((), each.plain_trend())) for each in records])
        mixing = principal_mixing(records, bare)
        components = list(components_of(records, mixing))
        # On one scale they keep the same noise, so that none rules the sum of their spectra.
        scale = max(each.scale for each in components)
        components = [
            replace(each, scale=scale, resolution=each.resolution * each.scale / scale)
            for each in components
        ]
        unmixing = np.linalg.pinv(mixing) * scale
    found = find_trains(components, seeds, most_segments)
    return list(_soundings(found, unmixing, records)) if found else None
