"""Results as plain dictionaries: the fields of JSON, from which CSV and the tables are made."""

import math
from typing import Any

import numpy as np

Fields = dict[str, Any]

# Each field of a tone, and the array of a result that it comes from.
TONE_FIELDS = {
    "frequency": "frequencies",
    "frequency_error": "frequency_errors",
    "amplitude": "amplitudes",
    "amplitude_error": "amplitude_errors",
    "phase": "phases",
    "phase_error": "phase_errors",
    "snr_db": "snr_db",
    "steady": "steady",
    "significant": "significant",
}
# In a CSV file these stand after the noise and the first measures of harmonics.
SHAPE_FIELDS = {
    "shape": "shapes",
    "decay": "decays",
    "decay_error": "decay_errors",
    "quality_factor": "quality_factors",
    "drift": "drifts",
    "drift_error": "drift_errors",
    "onset": "onsets",
    "end": "ends",
    "onset_amplitude": "onset_amplitudes",
}
# These stand after those, and after the measures of harmonics.
PEAK_FIELDS = {
    "width": "widths",
    "prominence_db": "prominences_db",
    "damping_ratio": "damping_ratios",
}
MODULATION_FIELDS = {
    "modulation_rate": "modulation_rates",
    "modulation_depth": "modulation_depths",
    "frequency_deviation": "frequency_deviations",
}
ALL_TONE_FIELDS = TONE_FIELDS | SHAPE_FIELDS | PEAK_FIELDS | MODULATION_FIELDS
MEASURES = ("fundamental", "fundamental_error", "thd_db", "thd_n_db", "sinad_db", "sfdr_db", "enob")
# In a CSV file the first of these is `harmonics_snr_db`, since a tone has an `snr_db`.
MORE_MEASURES = (
    "snr_db",
    "thd_error_db",
    "sinad_error_db",
    "image_db",
    "spur_frequency",
    "inharmonicity",
    "span_start",
    "span_end",
)
LEVEL_FIELDS = {
    "number": "numbers",
    "frequency": "frequencies",
    "amplitude": "amplitudes",
    "level_db": "levels_db",
    "significant": "significant",
    "aliased": "aliased",
    "decay": "decays",
    "decay_error": "decay_errors",
}


def _finite(value: float) -> float | None:
    """JSON has no NaN or infinity."""
    return float(value) if math.isfinite(value) else None


def _rows(result: Any, names: dict[str, str]) -> list[Fields]:
    arrays = [np.asarray(getattr(result, name)).tolist() for name in names.values()]
    return [dict(zip(names, values, strict=True)) for values in zip(*arrays, strict=True)]


def tone_rows(tones: Any, center: float = 0.0) -> list[Fields]:
    rows = _rows(tones, ALL_TONE_FIELDS)
    for row in rows:
        if center:
            row["damping_ratio"] *= abs(row["frequency"]) / (
                abs(row["frequency"] + center) + 1e-300
            )
        row["frequency"] += center
        row["quality_factor"] = 1 / (2 * ratio) if (ratio := row["damping_ratio"]) else math.inf
        row.update(
            {name: _finite(row[name]) for name in SHAPE_FIELDS | PEAK_FIELDS if name != "shape"}
        )
    return rows


def origin_fields(source: str, origin: Any) -> Fields:
    names = ("channel", "column", "rate", "frequency_unit", "center_frequency", "is_audio", "start")
    return {"source": source} | {name: getattr(origin, name) for name in names}


def rate_for_units(rate: float, band: Any, is_uneven: bool) -> float:
    """The rate by which units are chosen. Uneven times count as fast as their band reaches."""
    return 2 * band[1] if is_uneven else rate


def event_fields(event: Any, center: float) -> Fields:
    """Each of its tones has its `row`, which is its place in the whole list, from 0."""
    rows = zip(event.rows.tolist(), tone_rows(event, center), strict=True)
    times = {"start": float(event.start), "end": float(event.end)}
    tones = [{"row": row} | tone for row, tone in rows]
    return times | {"pitch": _finite(event.pitch + center), "tones": tones}


def with_soundings(tones: list[Fields], events: list[Fields]) -> list[Fields]:
    """Where there are several events, each tone says how many `times` it came, and its `level`."""
    if len(events) < 2:
        return tones
    own: list[list[Fields]] = [[] for _ in tones]
    for event in events:
        for tone in event["tones"]:
            own[tone["row"]].append(tone)

    def level(soundings: list[Fields]) -> float:
        sizes, spans = np.array([(t["amplitude"], t["end"] - t["onset"]) for t in soundings]).T
        return float(
            sizes.max()
            * np.average((sizes / (sizes.max() or 1)) ** 2, weights=spans + 1e-300) ** 0.5
        )

    return [
        tone | {"times": len(each), "level": level(each) if each else tone["amplitude"]}
        for tone, each in zip(tones, own, strict=True)
    ]


def analysis_fields(source: str, origin: Any, analysis: Any) -> Fields:
    return origin_fields(source, origin) | {
        "duration": analysis.sample_count / origin.rate,
        "sample_count": analysis.sample_count,
        "missing": analysis.missing,
        "noise_variance": _finite(analysis.noise_variance),
        "offset": float(analysis.offset),
        "uneven": analysis.uneven,
        "band": [edge + origin.center_frequency for edge in analysis.band],
        "warnings": [*origin.warnings, *analysis.warnings],
        "tones": tone_rows(analysis, origin.center_frequency),
        "events": [event_fields(each, origin.center_frequency) for each in analysis.events],
    }


def harmonic_fields(harmonics: Any, center: float = 0.0) -> Fields:
    measures = {name: _finite(getattr(harmonics, name)) for name in (*MEASURES, *MORE_MEASURES)}
    levels = _rows(harmonics, LEVEL_FIELDS)
    for level in levels:
        level["frequency"] += center
        level.update({name: _finite(level[name]) for name in ("decay", "decay_error")})
    for name in ("fundamental", "spur_frequency"):
        measures[name] = _finite(getattr(harmonics, name) + center)
    last = {"weighting": harmonics.weighting, "levels": levels, "test_tone": harmonics.test_tone}
    return measures | last


def frame_fields(frame: Any, origin: Any) -> Fields:
    rows = zip(frame.track_ids.tolist(), tone_rows(frame, origin.center_frequency), strict=True)
    return {
        "time": origin.start + frame.time,
        "tones": [{"track": id_} | row for id_, row in rows],
        "pitch": _finite(frame.pitch + origin.center_frequency),
    }
