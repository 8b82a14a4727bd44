"""Reach the compiled code of a search, in stages that another process can take over."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._fit.bank.fit import Stop, bare_fit, descend_once, fit_bank
from .._fit.bank.waves import take_out_in_blocks
from .._fit.least_squares import fit_tones
from .._fit.profile import best_profile
from .._model.record import Record, record_from
from .._search import at_once
from .._search.description import Description
from .._search.findings import Findings
from .._search.region import Region


class Stage(NamedTuple):
    kernels: tuple[Any, ...]  # those that take longest to compile
    reach: Callable[[], object]
    meanwhile: Callable[[], object]  # what a process that waits for them will need next


def _record() -> Record:
    return record_from(np.cos(np.arange(64.0)))


def _description() -> Description:
    record = _record()
    findings = Findings(record, None, 8, (Region(0.1, 0.2),), record.plain_trend())
    return findings.as_whole(record.rows.copy())


def _reach_bank() -> object:
    rows = _record().rows
    return fit_bank(bare_fit(rows).bank, rows, 0.0, Stop(1, 0.0, 0.0)).covariances()


def _reach_least_squares() -> object:
    return _description().left.refitted(())


def _reach_other_kernels() -> object:
    description, ones = _description(), np.ones(8)
    profile = best_profile(np.arange(9.0), ones, 9 * ones, 8)
    return description.left.baseband(0.1), description.noise, profile


STAGES = {
    "bank": Stage((take_out_in_blocks, descend_once), _reach_bank, meanwhile=lambda: None),
    "fit": Stage((fit_tones,), _reach_least_squares, meanwhile=_reach_other_kernels),
}


def stages_after(module: str) -> list[str]:
    """Return the stages that a job will need, in order, if its first kernel is in that module.

    A job that starts with a quick search needs a bank first, and any other needs none.
    """
    if module == fit_tones.__module__:  # after which little is left
        return []
    return ["bank", "fit"] if module.startswith(at_once.__name__) else ["fit"]
