"""Reach the compiled code of a search, in stages that another process can take over."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._fit.bank.fit import bare_fit, descend_once
from .._fit.bank.waves import take_out_in_blocks
from .._fit.least_squares import fit_tones
from .._model.record import Record, record_from
from .._search.at_once.scored import ScoredBank
from .._search.description import Description
from .._search.findings import Findings
from .._search.region import Region
from .._survey.floor import fill_floors, floor_near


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


def _reach_floors() -> object:
    record = _record()
    return floor_near(record.periodogram(record.rows[0]), np.array([0.25]))


def _reach_bank() -> object:
    record = _record()
    bare = ScoredBank(record, bare_fit(record.rows))
    return bare.refitted(bare.fit.bank, record.rows).fit.covariances()


def _reach_least_squares() -> object:
    return _description().left.refitted(())


def _reach_waves_and_noise() -> object:
    description = _description()
    return description.left.baseband(0.1), description.noise


# In the order in which a search needs them, after the solver.
STAGES = (
    Stage((fill_floors,), _reach_floors, meanwhile=lambda: None),
    Stage((take_out_in_blocks, descend_once), _reach_bank, meanwhile=lambda: None),
    Stage((fit_tones,), _reach_least_squares, meanwhile=_reach_waves_and_noise),
)
