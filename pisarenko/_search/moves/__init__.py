"""Each move offers other descriptions of a region. An offer is None if its fit has failed."""

from collections.abc import Iterator

from ..._fit.fit import Fit

Offers = Iterator[Fit | None]
