"""The shapes of the tones that several channels share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .._results.analysis import Analysis
from .._results.numbers import rounded
from .._results.shapes import relative_shapes
from .figures import SERIES, Scale, legend_above
from .fonts import families_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A shape is drawn with signs, as a mode's is, if under this share of its power is out of phase.
OUT_OF_PHASE = 0.05
# The most channels that are named on the axis, and the most letters of a name.
MOST_NAMED, LONGEST_NAME = 16, 14


def _strongest(analyses: Sequence[Analysis]) -> tuple[Array, Array]:
    """The indices of the tones that are drawn, and their shapes."""
    amplitudes = np.column_stack([each.amplitudes for each in analyses])
    shapes = relative_shapes(amplitudes, np.column_stack([each.phases for each in analyses]))
    chosen = np.sort((-amplitudes.max(axis=1)).argsort()[: len(SERIES)])
    return chosen, shapes[chosen]


def shape_panels(analyses: Sequence[Analysis]) -> int:
    """Shapes whose channels are neither in phase nor opposed need a second panel for that."""
    _, shapes = _strongest(analyses)
    shares = (shapes.imag**2).sum(axis=1) / ((np.abs(shapes) ** 2).sum(axis=1) + 1e-300)
    return 1 + bool((shares > OUT_OF_PHASE).any()) if len(shapes) else 0


def _name_channels(ax: "Axes", names: Sequence[str]) -> None:
    step = -(-len(names) // MOST_NAMED)
    names = [n if len(n) <= LONGEST_NAME else n[: LONGEST_NAME - 1] + "…" for n in names]
    is_crowded = len("  ".join(names[::step])) > 90
    ax.set_xticks(
        range(0, len(names), step),
        names[::step],
        rotation=45 * is_crowded,
        ha="right" if is_crowded else "center",
        family=families_for("".join(names)),
        parse_math=False,
    )


def shape_views(analyses: Sequence[Analysis], scale: Scale) -> tuple[list[str], dict[str, Array]]:
    """Return the names of the strongest tones, and each panel's values by tone and channel."""
    chosen, shapes = _strongest(analyses)
    first = analyses[0]
    places, errors = scale(first.frequencies), first.frequency_errors * scale.factor
    labels = [f"{rounded(places[i], errors[i], 5)} {scale.unit}".strip() for i in chosen]
    if shape_panels(analyses) < 2:
        return labels, {"shape, relative to the strongest": shapes.real}
    return labels, {
        "amplitude, relative to the strongest": np.abs(shapes),
        "phase from the strongest (°)": np.angle(shapes, deg=True),
    }


def draw_shapes(
    axes: Sequence["Axes"], analyses: Sequence[Analysis], names: Sequence[str], scale: Scale
) -> None:
    labels, views = shape_views(analyses, scale)
    for ax, (title, values) in zip(axes, views.items(), strict=False):
        for row, colour, label in zip(values, SERIES, labels, strict=False):
            ax.plot(row, "o-" if ax is axes[0] else "o", color=colour, ms=4, lw=1.2, label=label)
        ax.axhline(0, color="0.6", lw=0.6)
        ax.set_ylabel(title)
        ax.grid(alpha=0.2)
        _name_channels(ax, names)
    if len(axes) > 1:
        axes[1].set(ylim=(-195, 195), yticks=range(-180, 181, 60))
    if axes:
        legend_above(axes[0])
