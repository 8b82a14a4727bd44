"""Find the tones in a recording: frequency, amplitude, phase, and how sure each is."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import InputError, ParameterError
    from ._lines.autocovariance import autocovariance
    from ._lines.decomposition import Decomposition, decompose
    from ._measure.analysis import analyze
    from ._measure.batch import FileResult, analyze_files
    from ._measure.channels import analyze_channels
    from ._measure.distortion.harmonics import harmonics
    from ._measure.hum.removal import remove_hum
    from ._measure.tracking import track
    from ._read.recording import Recording, read
    from ._report.root_plots import plot_pseudospectrum, plot_roots
    from ._report.spectrum_plot import plot_spectrum
    from ._report.track_plot import plot_tracks
    from ._report.waveform_plot import plot_waveform
    from ._results.analysis import Analysis
    from ._results.events import Event
    from ._results.frames import Frame, Tracks
    from ._results.harmonics import Harmonics

__version__ = "1.3.0"

__all__ = [
    "Analysis",
    "Decomposition",
    "Event",
    "FileResult",
    "Frame",
    "Harmonics",
    "InputError",
    "ParameterError",
    "Recording",
    "Tracks",
    "analyze",
    "analyze_channels",
    "analyze_files",
    "autocovariance",
    "decompose",
    "harmonics",
    "plot_pseudospectrum",
    "plot_roots",
    "plot_spectrum",
    "plot_tracks",
    "plot_waveform",
    "read",
    "remove_hum",
    "track",
]

# Each name is imported on first use, so that `--help` and each command load only what they need.
_HOMES = {
    "_errors": "InputError ParameterError",
    "_lines.autocovariance": "autocovariance",
    "_lines.decomposition": "Decomposition decompose",
    "_measure.analysis": "analyze",
    "_measure.batch": "FileResult analyze_files",
    "_measure.channels": "analyze_channels",
    "_measure.distortion.harmonics": "harmonics",
    "_measure.hum.removal": "remove_hum",
    "_measure.tracking": "track",
    "_read.recording": "Recording read",
    "_report.root_plots": "plot_pseudospectrum plot_roots",
    "_report.spectrum_plot": "plot_spectrum",
    "_report.track_plot": "plot_tracks",
    "_report.waveform_plot": "plot_waveform",
    "_results.analysis": "Analysis",
    "_results.events": "Event",
    "_results.frames": "Frame Tracks",
    "_results.harmonics": "Harmonics",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
