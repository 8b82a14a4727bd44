"""The range of frequency that a plot shows, on a linear or a logarithmic axis."""

from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import numpy as np

from .._checks import Array
from .._errors import ParameterError
from .._model.thresholds import LOBE_BINS
from .._results.analysis import Analysis
from .figures import Scale
from .spectra import decibels, pooled, spectrum_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AxisKind = Literal["auto", "linear", "log"]

# Tones up to this many, the strongest first, get a stem and a label. The others are dots.
STEMS = 24
# Two stems are crammed within this share of the axis. It may be logarithmic, if that crams fewer,
# where the tones span more than this factor.
CRAMMED, WIDE = 0.02, 8.0
MAIN = 10  # the strongest tones, which decide that
# The margin beside the outermost tones: a share of their range, and at least so many bins.
MARGIN, MARGIN_BINS = 0.12, 12
# A peak that is not listed is framed if it is within the first of the highest, and rises by the
# second out of a spectrum of so many cells.
UNLISTED_DB, PROMINENCE_DB, PEAK_CELLS = 40, 12, 1000


class Axis(NamedTuple):
    low: float
    high: float
    is_log: bool

    def points(self, count: int) -> Array:
        """Frequencies that are evenly spaced on the page."""
        return (np.geomspace if self.is_log else np.linspace)(self.low, self.high, count)

    def apply(self, ax: "Axes", scale: Scale, side: Literal["x", "y"] = "x") -> None:
        from matplotlib import ticker

        if self.is_log:
            ax.set(**{f"{side}scale": "log"})
            axis = ax.xaxis if side == "x" else ax.yaxis
            if self.high < 3000 * self.low:
                axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
            axis.set_minor_formatter(ticker.NullFormatter())
        else:
            ax.ticklabel_format(axis=side, useOffset=False, scilimits=(-5, 11))
        ax.set(**{f"{side}lim": (scale(self.low), scale(self.high)), f"{side}label": scale.label})


def with_stems(analysis: Analysis) -> Array:
    """The indices of the tones that are drawn in full, the strongest first."""
    return (-analysis.amplitudes).argsort()[:STEMS]


def _crammed(places: Array, width: float) -> float:
    return float(np.maximum(1 - np.diff(places) / (CRAMMED * width), 0).sum().round())


def require_kind(kind: AxisKind, is_complex: bool) -> None:
    if kind not in get_args(AxisKind):
        raise ParameterError(f"frequency_axis must be 'auto', 'linear' or 'log'; got {kind!r}")
    if kind == "log" and is_complex:
        raise ParameterError("complex samples have negative frequencies; use a linear axis")


def is_log(kind: AxisKind, strongest: Array, first: float, last: float, width: float) -> bool:
    """For tones from `first` to `last`, of which these come first, and a linear axis so wide."""
    if kind != "auto" or not 0 < WIDE * first < last:
        return kind == "log"
    main = np.sort(strongest[:MAIN]).clip(first)
    return _crammed(np.log(main), np.log(last / first)) < _crammed(main, width)


def _unlisted_peaks(analysis: Analysis) -> Array:
    """The frequencies of those that the listed tones leave, and that a reader would miss."""
    from scipy.signal import find_peaks

    frequencies, power, density = spectrum_of(analysis._record, analysis._model, is_tapered=True)
    pool = max(round(LOBE_BINS * density), len(power) // PEAK_CELLS)
    levels = decibels(pooled(power, pool).max(axis=1))
    if not len(levels) or not len(analysis):
        return np.empty(0)
    top = max(levels.max(), 20 * np.log10(analysis.amplitudes.max() / analysis._record.scale))
    least = max(top - UNLISTED_DB, np.median(levels) + PROMINENCE_DB)
    cells, _ = find_peaks(levels, height=least, prominence=PROMINENCE_DB)
    places = pooled(frequencies, pool).mean(axis=1)[cells] * analysis._tick_rate
    return places[(analysis.band[0] < places) & (places < analysis.band[1])]


def axis_for(analysis: Analysis, kind: AxisKind = "auto", also: Array | None = None) -> Axis:
    """It holds every tone, every other high peak, and the frequencies `also`."""
    require_kind(kind, is_complex := analysis._record.is_complex)
    band = analysis._found.band if analysis._record.is_even else None
    low, high = analysis.band
    places = np.r_[analysis.frequencies, _unlisted_peaks(analysis), [] if also is None else also]
    one_bin, whole = analysis._tick_rate / analysis._record.length, high
    first, last = (places.min(), places.max()) if len(places) else (low, high)
    if len(places) and not band:
        widest = 4 * analysis.frequency_errors.max(initial=0)
        margin = max(MARGIN * (last - first) or 0.2 * abs(first), MARGIN_BINS * one_bin, widest)
        low, high = max(low, first - margin), min(high, last + margin)
    strongest = analysis.frequencies[with_stems(analysis)]
    if not is_complex and is_log(kind, strongest, first, last, high - low):
        first = first or one_bin
        factor = max((last / first) ** (MARGIN / 2), 1.3)
        return Axis(first / factor, max(min(last * factor, whole), 1.02 * last), True)
    edge = 0.01 * (high - low)  # so that a marker at the very end is whole
    return Axis(min(low, first - edge), max(high, last + edge), False)
