"""Players for a recording, its tones alone and its residual."""

import base64
import io
import math
from fractions import Fraction

import numpy as np

from ..._checks import Array
from .document import element

# Seconds. Three players of this length add 4 MB to a page.
LONGEST = 60
# MP3 plays in every browser, but has only a few rates. At this one, that level is 128 kbit/s.
PLAYED_RATE = 48000
COMPRESSION = 0.66
# A sound is played with its peak at this level, which leaves the encoder room.
PEAK = 0.7
# A residual that peaks under this share of the recording would be too quiet to hear.
QUIET = 0.1


def playable_length(rate: float) -> int:
    """In samples."""
    return int(LONGEST * rate)


def _encoded(samples: Array, rate: float) -> str:
    import soundfile
    from scipy.signal import resample_poly

    ratio = Fraction(PLAYED_RATE / rate).limit_denominator(1000)
    played = resample_poly(samples, max(ratio.numerator, 1), ratio.denominator).clip(-1, 1)
    file = io.BytesIO()
    soundfile.write(
        file,
        played,
        PLAYED_RATE,
        format="MP3",
        compression_level=COMPRESSION,
        bitrate_mode="CONSTANT",
    )
    return base64.b64encode(file.getvalue()).decode()


def players(samples: Array, tones: Array, rate: float, *, is_whole: bool) -> str:
    """All have one gain, unless a caption says otherwise."""
    residual = np.nan_to_num(samples - tones)
    sounds = {"The recording": np.nan_to_num(samples), "The tones alone": tones}
    peak = max(np.abs(sound).max() for sound in (*sounds.values(), residual)) or 1.0
    share = np.abs(residual).max() / peak
    gain = math.floor(-20 * math.log10(share)) if 0 < share < QUIET else 0
    sounds["The residual" + f", made {gain} dB louder" * bool(gain)] = residual * 10 ** (gain / 20)
    figures = (
        f"<figure>{element('figcaption', name)}<audio controls aria-label='{name}' "
        f"src='data:audio/mpeg;base64,{_encoded(sound * PEAK / peak, rate)}'></audio></figure>"
        for name, sound in sounds.items()
    )
    note = "" if is_whole else element("p", f"These play the first {LONGEST} seconds.", "hint")
    return f"{element('h2', 'Listen')}<div class=players>{''.join(figures)}</div>{note}"
