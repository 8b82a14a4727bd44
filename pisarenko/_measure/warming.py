"""Reach the compiled code that every search needs, in two halves that two processes can share."""

import numpy as np

from .._model.record import record_from
from .._search.findings import Findings
from .._search.moves.lines import strongest_line
from .._search.region import Region


def compile_half(*, of_least_squares: bool) -> object:
    """Least squares takes as long to compile as the lines, the waves and the noise together."""
    record = record_from(np.cos(np.arange(64.0)))
    findings = Findings(record, None, 8, (Region(0.1, 0.2),), record.plain_trend())
    whole = findings.as_whole(record.rows.copy())
    if of_least_squares:
        return whole.left.refitted(())
    scope = whole.scope(0)
    line = strongest_line(scope, whole.left)
    return scope.is_exact(whole.left), whole.left.baseband(line.frequency), whole.noise
