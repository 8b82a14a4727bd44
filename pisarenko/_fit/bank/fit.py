"""Gauss–Newton steps for all the tones of a bank at once."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._kernels import compilable, compiled
from ..least_squares import LONGEST_STEP
from .bank import TIME_POWERS, Bank, steady_bank
from .equations import NUMBERS, WIDTH, factorise, factors_of, inverse_blocks, normal_matrix, solve
from .waves import take_out


class Stop(NamedTuple):
    """The last step is one that explains next to nothing. The next would explain far less."""

    steps: int  # at the most
    share: float  # of the residual, which is next to nothing
    rounding: float  # its variance, which is too


class BankFit(NamedTuple):
    bank: Bank
    offset: float  # of real samples
    residual: Array
    moments: Array  # of the residual, as `take_out` gives them
    factor: Array  # of the normal matrix

    @property
    def energy(self) -> float:
        return float(np.vdot(self.residual, self.residual))

    def covariances(self) -> Array:
        """Of each tone's numbers, for noise of variance 1 in each part, among its neighbours."""
        return inverse_blocks(self.factor) * (2 / self.residual.size)


@compilable
def _move(bank: Bank, tone: int, change: Array) -> None:
    """By at most the longest step. The RMS of t is 1/√12, and that of t² is 1/√80."""
    real, imaginary, frequency, decay, drift = change
    of_first_power = max(2 * math.pi * abs(frequency), abs(decay)) / math.sqrt(12)
    length = max(of_first_power, math.pi * abs(drift) / math.sqrt(80))
    share = LONGEST_STEP / max(length, LONGEST_STEP)
    bank.amplitudes[tone] += share * complex(real, imaginary)
    bank.frequencies[tone] += share * frequency
    bank.decays[tone] += share * decay
    bank.drifts[tone] += share * drift


@compiled
def descend_once(bank: Bank, moments: Array, parts: int, count: int) -> tuple[float, Array]:
    """Move the tones in place. Returns the energy that this should explain, and the factor."""
    factors = factors_of(bank)
    factor = normal_matrix(bank, factors, parts, count)
    factorise(factor)
    change = np.zeros(len(factor))
    to_mean = 2 / (parts * count)
    for i in range(factors.size):
        tone, number = divmod(i, NUMBERS)
        product = factors[tone, number].conjugate() * moments[tone, TIME_POWERS[number]]
        change[i] = product.real * to_mean
    explained = solve(factor, change) / to_mean
    for tone in range(len(factors)):
        _move(bank, tone, change[NUMBERS * tone : NUMBERS * (tone + 1)])
    return explained, factor


def bare_fit(rows: Array) -> BankFit:
    """That of no tones."""
    offset = float(rows.mean()) if len(rows) == 1 else 0.0
    bank = steady_bank(np.empty(0), np.empty(0))
    return BankFit(bank, offset, rows - offset, np.empty((0, 3), complex), np.zeros((WIDTH, WIDTH)))


def nats_of_rates(fit: BankFit) -> Array:
    """For each steady tone, what a decay or a drift would gain in noise of variance 1 in each part.

    It is the score test, from the step that the tones would take if both were free.
    """
    are_free = np.ones(fit.bank.size, bool)
    freed = fit.bank._replace(frees_decay=are_free, frees_drift=are_free).only(are_free)
    _, factor = descend_once(freed, fit.moments, *fit.residual.shape)
    *_, of_decays, of_drifts = fit._replace(factor=factor).covariances().diagonal(0, 1, 2).T
    return np.maximum(freed.decays**2 / of_decays, freed.drifts**2 / of_drifts) / 2


def with_tones(bank: Bank, residual: Array) -> Array:
    """A residual with those tones put back."""
    rows = np.empty_like(residual)
    take_out(bank._replace(amplitudes=-bank.amplitudes), residual, 0.0, rows)
    return rows


def fit_bank(bank: Bank, rows: Array, offset: float, stop: Stop) -> BankFit:
    """By at least one Gauss–Newton step, from that bank and that offset."""
    bank = bank.only(bank.frequencies.argsort())  # a copy, which the steps change
    parts, count = rows.shape
    residual = np.empty_like(rows)
    moments = take_out(bank, rows, offset, residual)
    energy = float(np.vdot(residual, residual))
    for _ in range(stop.steps):
        expected, factor = descend_once(bank, moments, parts, count)
        offset += float(residual.sum()) / count if parts == 1 else 0.0
        moments = take_out(bank, rows, offset, residual)
        before = energy
        energy = float(np.vdot(residual, residual))
        if not min(expected, before - energy) > stop.share * before + stop.rounding * residual.size:
            break
    mean = float(residual.sum()) / count if parts == 1 else 0.0
    residual -= mean
    return BankFit(bank, offset + mean, residual, moments, factor)
