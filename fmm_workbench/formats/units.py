"""Units of voltage, however they are spelled."""

import re
import unicodedata

UNCALIBRATED = "a.u."
UNIT_CHOICES = ("mV", "uV", "V", UNCALIBRATED)

_VOLT = r"(?:v|в|volts?|volten)"
_MILLIVOLTS = {
    re.compile(rf"(?:n|nano) ?{_VOLT}"): 1e-6,
    re.compile(rf"(?:u|μ|âμ|î¼|î1⁄4|mc|мк|mi[ck]ro) ?{_VOLT}"): 1e-3,
    re.compile(rf"(?:m|м|mill?i) ?{_VOLT}"): 1.0,
    re.compile(_VOLT): 1e3,
}
_NO_UNIT = re.compile(r"|a\.? ?u\.?|adu|adc|lsb|nu|n/?a|counts?|raw|bits?|units?|none|unknown|\W+")


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().strip(" \t[]()")


def millivolts_per(unit: str) -> float | None:
    """``None`` for anything but a voltage."""
    plain = _plain(unit)
    return next((mv for pattern, mv in _MILLIVOLTS.items() if pattern.fullmatch(plain)), None)


def is_uncalibrated(unit: str) -> bool:
    return _NO_UNIT.fullmatch(_plain(unit)) is not None
