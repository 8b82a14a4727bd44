"""Results that an earlier release stored in a journal, with the fields that it did not have.

A figure that was not measured then is None, which every output leaves blank.
"""

from .._results.fields import ALL_TONE_FIELDS, LEVEL_FIELDS, MEASURES, MORE_MEASURES, Fields


def _with_defaults(stored: Fields, defaults: Fields) -> Fields:
    """The stored fields keep their order, and the new ones follow."""
    return stored | {name: value for name, value in defaults.items() if name not in stored}


def _tone(stored: Fields) -> Fields:
    shape = "steady" if stored["steady"] else "wandering"
    return _with_defaults(stored, dict.fromkeys(ALL_TONE_FIELDS) | {"shape": shape})


def _harmonics(stored: Fields) -> Fields:
    defaults = dict.fromkeys((*MEASURES, *MORE_MEASURES, "weighting")) | {"test_tone": True}
    levels = [_with_defaults(each, dict.fromkeys(LEVEL_FIELDS)) for each in stored["levels"]]
    return _with_defaults(stored, defaults) | {"levels": levels}


def _with_parts(stored: Fields) -> Fields:
    """A result or an event, with its tones and its harmonics upgraded."""
    parts: Fields = {"tones": list(map(_tone, stored["tones"]))}
    if stored.get("harmonics"):
        parts["harmonics"] = _harmonics(stored["harmonics"])
    return stored | parts


def upgraded(stored: Fields) -> Fields:
    """Return the result of one channel with all the fields that today's results have."""
    result = _with_defaults(_with_parts(stored), {"uneven": False, "band": None, "events": []})
    return result | {"events": list(map(_with_parts, result["events"]))}
