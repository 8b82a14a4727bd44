"""Time stamps that lie far from all the others, such as a clock's 1970 before it was set."""

import numpy as np

from ..._checks import Array

# At most this share of the stamps at either end can be strays, in a table of at least so many rows.
MOST_STRAYS, FEWEST_ROWS = 0.01, 20
# A stray lies further from the rest than so many times their span. It could add nothing to them
# but aliases, and the grid that holds it would be nearly empty.
FAR = 10


def usual_range(values: Array) -> tuple[float, float]:
    """The least and the greatest that are no strays."""
    if len(values) >= FEWEST_ROWS:
        count = max(1, int(MOST_STRAYS * len(values)))
        low, high = np.partition(values, [count, -1 - count])[[count, -1 - count]].tolist()
        if reach := FAR * (high - low):
            values = values[(low - reach <= values) & (values <= high + reach)]
    return float(values.min()), float(values.max())
