"""The warning that the series which is measured may not be the one that is meant."""

from ..._model.record import Record
from ..._model.tone import Partial
from ..._results.found import Found
from ..._results.provenance import Units
from .carrier import NOTCH
from .octave import is_explained, share_of
from .series import Series, is_leak

# The mains and their ripple in Hz, and the share by which they may be off.
MAINS = (50.0, 60.0, 100.0, 120.0)
MAINS_TOLERANCE = 0.02
# Under a hum, another tone could be meant if it has this share of its amplitude.
UNDER_HUM = 3e-3
# A test tone may fall on a multiple of the mains, from this one on. It then has so many times the
# amplitude of the harmonics within two of it.
LOWEST_MULTIPLE = 4
STANDS_OUT = 5.0
# The mains have odd harmonics of their own, which may stand out too, with up to this share.
OWN_ODD = 0.1


def _is_foreign(tone: Partial, series: Series) -> bool:
    number = next((k for k, each in series.tones.items() if each is tone), None)
    if number is None:
        multiple = tone.frequency / series.fundamental
        tolerance = NOTCH if round(multiple) == 1 else MAINS_TOLERANCE
        return abs(multiple - round(multiple)) > tolerance or multiple < 0.5
    if number % 2 and tone.amplitude < OWN_ODD * series.strongest.amplitude:
        return False
    beside = [each.amplitude for k, each in series.tones.items() if 0 < abs(k - number) <= 2]
    return number >= LOWEST_MULTIPLE and tone.amplitude > STANDS_OUT * max(beside, default=0.0)


def _under_hum(tones: list[Partial], series: Series, record: Record) -> Partial | None:
    """The strongest tone that lasts as a test tone does, and is no part of the hum."""
    top = series.strongest
    for tone in tones:
        is_lasting = 2 * sum(term.duration for term in tone.members) > top.end - top.onset
        is_rival = is_lasting and tone is not top and tone.amplitude > UNDER_HUM * top.amplitude
        if is_rival and _is_foreign(tone, series):
            return tone
    return None


def rival_warning(
    tones: list[Partial], series: Series, found: Found, record: Record, units: Units
) -> tuple[str, ...]:
    def name(frequency: float) -> str:
        return units.named(f"{float(units.frequency(frequency, abs(frequency) * 1e-5)):.12g}")

    taken = name(series.fundamental)
    hertz = series.fundamental * units.tick_rate
    is_hum = not record.is_complex and any(abs(hertz / f - 1) < MAINS_TOLERANCE for f in MAINS)
    if is_hum and (rival := _under_hum(tones, series, record)):
        return (
            f"the tone at {taken}, which may be mains hum, is taken for the fundamental; "
            f"if the one at {name(rival.frequency)} is the test tone, name it with --fundamental",
        )
    share = share_of(series, tones, record)
    if found.has_passing_tones:  # the residual then holds notes too
        listed = sum(tone.amplitude**2 for tone in tones) * len(record.rows) / 2
        share *= listed / (listed + found.variance)
    if is_explained(series, share):
        return ()
    own = set(map(id, series.tones.values()))
    others = [tone for tone in tones if id(tone) not in own and not is_leak(tone, record)]
    left_out = f", and leaves out the one at {name(others[0].frequency)}" if others else ""
    return (
        f"no one series explains the tones: that of {taken} holds {share:.0%} of their power"
        f"{left_out}; name the fundamental with --fundamental, or pick one note with --start and "
        "--duration",
    )
