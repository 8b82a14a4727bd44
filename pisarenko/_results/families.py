"""Rows that are the sidebands of another row, as those of a gear's mesh or a fast vibrato are."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .fields import Fields
from .numbers import counted, rounded

# So many of the strongest tones are tried as carriers.
CARRIERS = 8
# A sideband lies at its place to within so many errors, and to within this share of the spacing.
ERRORS, IN_STEP = 4.0, 0.005
# The first two sidebands have amplitudes within this ratio, which is 12 dB.
ALIKE = 4.0
# They lie within this share of their carrier. Wider gaps are those of a chord.
WIDEST = 0.2
# Lines at even gaps that reach down to under so many gaps are the harmonics of that gap.
LOWEST_GAPS = 3.5


class Family(NamedTuple):
    carrier: int  # its place in the list
    spacing: float
    orders: dict[int, int]  # by the place of each sideband; those under the carrier are negative


def _orders(offsets: Array, errors: Array, spacing: float) -> dict[int, int]:
    """Return the lines that go on at that spacing from the carrier, up to the first one missing."""
    orders = {}
    for side in (-1, 1):
        for order in range(side, side * len(offsets), side):
            misses = np.abs(offsets - order * spacing)
            place = int(misses.argmin())
            if not misses[place] < abs(order) * min(ERRORS * errors[place], IN_STEP * spacing):
                break
            orders[place] = order
    return orders


def _family_of(carrier: int, frequencies: Array, errors: Array, amplitudes: Array) -> Family | None:
    """Return that of the nearest two lines that mirror each other about the carrier."""
    centre = frequencies[carrier]
    offsets = frequencies - centre
    errors = np.hypot(errors, 2 * errors[carrier]) + 1e-12 * abs(centre)
    for upper in np.flatnonzero((offsets > 0) & (offsets < WIDEST * abs(centre))).tolist():
        lower = int(np.abs(offsets + offsets[upper]).argmin())
        spacing = (offsets[upper] - offsets[lower]) / 2
        orders = _orders(offsets, errors, spacing)
        faint, loud = sorted(amplitudes[[lower, upper]])
        if {-1, 1} <= set(orders.values()) and loud < ALIKE * faint:
            is_series = np.abs(frequencies[list(orders)]).min() < LOWEST_GAPS * spacing
            return None if is_series else Family(carrier, spacing, orders)
    return None


def families_in(tones: list[Fields]) -> list[Family]:
    """The tones are in ascending order, and each belongs to one family at the most."""
    names = ("frequency", "frequency_error", "amplitude")
    frequencies, errors, amplitudes = (np.array([each[name] for each in tones]) for name in names)
    families, taken = [], set[int]()
    for carrier in np.argsort(-amplitudes)[:CARRIERS].tolist():
        family = None if carrier in taken else _family_of(carrier, frequencies, errors, amplitudes)
        if family and taken.isdisjoint(family.orders):
            families.append(family)
            taken |= {carrier, *family.orders}
    return sorted(families)


def family_text(family: Family, tones: list[Fields], unit: str) -> str:
    step, in_unit = family.spacing / 1000, f" {unit}".rstrip()
    carrier = rounded(tones[family.carrier]["frequency"], 10 * step, 12) + in_unit
    spacing, count = rounded(family.spacing, step) + in_unit, len(family.orders)
    return f"The carrier at {carrier} has {counted(count, 'sideband')}, {spacing} apart.\n"
