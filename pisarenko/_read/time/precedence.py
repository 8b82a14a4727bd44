"""Which of a file's rates and clocks count for one column. The order of precedence is this:

1. An option beats the file.
2. What the file states beats what is guessed. It states a rate, a time step, or a column of times
   that has dates, a name or a unit to say so. A column that merely ascends is a guess.
3. A statement counts only for the samples that it stands with, and the nearest wins: a column's own
   attribute, then its group, then the groups around that. A group without samples speaks for the
   one around it.
4. Of two that are equally near, a column of times beats a rate, and `fs` beats a bare `rate`.

Two statements that disagree get a warning that names both.
"""

from typing import NamedTuple

from ..._units import TIME_UNITS
from ..table import Column, Place, StatedRate, Table, tokens_in
from .clocks import TIME_WORDS, is_stated_clock

# Two rates agree to within this share, which allows for a rounded step and for a clock's drift.
AGREEMENT = 0.01
# Fewer values than this are settings, such as gains, and do not make a group one of samples.
FEWEST_SAMPLES = 32


class Claims(NamedTuple):
    clocks: list[Column]  # the most telling first
    rates: list[StatedRate]  # the nearest first
    does_rate_lead: bool  # whether the first rate beats the clocks
    foreign: list[str]  # the names of those that belong to other samples


def agree(rate: float, other: float) -> bool:
    return abs(rate / other - 1) < AGREEMENT


def disagreement(winner: str, rate: float, loser: str, other: float) -> str:
    return (
        f"{winner} gives a rate of {rate:.9g} Hz, but {loser} gives {other:.9g} Hz; the first is "
        "taken, and --rate overrides both"
    )


def _lies_in(column: Column, home: Place) -> bool:
    return column.place[: len(home)] == home


def _nearness(home: Place, owner: frozenset[str], column: Column, signals: list[Column]) -> int:
    """How deep the group is that a statement shares with the column, or −1 if it is another's.

    `owner` holds the words of its name that may name a column, as the 2 of `fs2` does.
    """
    while home and not any(_lies_in(signal, home) for signal in signals):
        home = home[:-1]
    owners = [each for each in signals if owner and owner <= set(tokens_in(each.name))]
    if not _lies_in(column, home) or (owners and column not in owners):
        return -1
    return len(home) + bool(owners)


def _own_clocks(
    column: Column, clocks: list[Column], signals: list[Column]
) -> tuple[list[Column], dict[Column, int]]:
    nearness = {}
    for clock in clocks:
        owner = frozenset(tokens_in(clock.name)) - TIME_WORDS - TIME_UNITS.keys() - {"t"}
        is_owned = len(clocks) > 1 and is_stated_clock(clock)
        nearness[clock] = _nearness(
            clock.place[:-1], owner if is_owned else frozenset(), column, signals
        )
    own = [clock for clock in clocks if nearness[clock] >= 0 and clock.length == column.length]
    # Where each signal has a column of times before it, they all have one name.
    for clock in [each for each in own if each.name and each.number < column.number]:
        twins = (each for each in own if (each.name, each.place) == (clock.name, clock.place))
        if any(clock.number < each.number < column.number for each in twins):
            own.remove(clock)
    return sorted(own, key=lambda clock: -nearness[clock] * is_stated_clock(clock)), nearness


def claims_on(column: Column, table: Table, clocks: list[Column]) -> Claims:
    clocks = [clock for clock in clocks if clock is not column]
    fewest, stated = min(FEWEST_SAMPLES, column.length), set(filter(is_stated_clock, clocks))
    signals = [each for each in table.columns if each.length >= fewest and each not in stated]
    own, depths = _own_clocks(column, clocks, signals)
    nearness = {each: _nearness(each.home, each.owner, column, signals) for each in table.rates}
    rates = sorted(
        (each for each in table.rates if nearness[each] >= 0),
        key=lambda each: (-nearness[each], bool(each.owner), each.is_vague),
    )
    clock_depth = depths[own[0]] if own and own[0] in stated else -1
    foreign = [each.name for each in table.rates if nearness[each] < 0]
    foreign += [f"column {each.label!r}" for each in clocks if each in stated and depths[each] < 0]
    return Claims(own, rates, bool(rates) and nearness[rates[0]] > clock_depth, foreign)
