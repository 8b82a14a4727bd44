"""The warning that the strongest tone may not be the one under test."""

from ..._model.record import Record
from ..._model.tone import Partial
from .series import Series, is_leak

# The mains and their ripple in Hz, and the share by which they may be off.
MAINS = (50.0, 60.0, 100.0, 120.0)
MAINS_TOLERANCE = 0.02
# Another tone could be meant if it has this share of the amplitude: of a hum, or of any tone.
UNDER_HUM = 3e-3
UNDER_TONE = 0.5
# A test tone may fall on a multiple of the mains, from this one on. It then has so many times the
# amplitude of the harmonics within two of it.
LOWEST_MULTIPLE = 4
STANDS_OUT = 5.0


def _is_foreign(tone: Partial, series: Series) -> bool:
    number = next((k for k, each in series.tones.items() if each is tone), None)
    if number is None:
        multiple = tone.frequency / series.fundamental
        return abs(multiple - round(multiple)) > MAINS_TOLERANCE or multiple < 0.5
    beside = [each.amplitude for k, each in series.tones.items() if 0 < abs(k - number) <= 2]
    return number >= LOWEST_MULTIPLE and tone.amplitude > STANDS_OUT * max(beside, default=0.0)


def hum_warning(
    tones: list[Partial], series: Series, record: Record, rate: float
) -> tuple[str, ...]:
    top = series.strongest
    taken = series.fundamental * rate
    is_hum = not record.is_complex and any(abs(taken / f - 1) < MAINS_TOLERANCE for f in MAINS)
    least = top.amplitude * (UNDER_HUM if is_hum else UNDER_TONE)
    for tone in tones:
        is_rival = tone is not top and tone.amplitude > least and not is_leak(tone, record)
        if is_rival and _is_foreign(tone, series):
            other = tone.frequency * rate
            kind = ", which may be mains hum," if is_hum else ""
            offset = " from the centre" if record.is_complex else ""
            return (
                f"the tone at {taken:.6g}{offset}{kind} is taken for the fundamental; "
                f"if the one at {other:.6g} is the test tone, name it with --fundamental",
            )
    return ()
