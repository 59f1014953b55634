"""Units that files and options may use, and their SI equivalents."""

import math
import re
from collections.abc import Iterable

from atv_core.errors import InputError

GRAVITY = 9.80665
MPH = 0.44704

# Key suffix -> (SI suffix, factor).
TO_SI = {
    "mph": ("mps", MPH),
    "kmh": ("mps", 1 / 3.6),
    "mmps": ("mps", 1e-3),
    "deg": ("rad", math.pi / 180),
    "degps": ("radps", math.pi / 180),
    "in": ("m", 0.0254),
    "ft": ("m", 0.3048),
    "mm": ("m", 1e-3),
    "ms": ("s", 1e-3),
    "lb": ("kg", 0.45359237),
    "ftlbs2": ("kgm2", 1.3558179483),
}

_SPEED_UNITS = {"": 1.0, "m/s": 1.0, "mps": 1.0, "mph": MPH, "km/h": 1 / 3.6, "kmh": 1 / 3.6}


def si_key(key: str) -> tuple[str, float]:
    """`speed_mph` -> (`speed_mps`, 0.44704). Other keys come back unchanged."""
    stem, _, suffix = key.rpartition("_")
    if stem and suffix in TO_SI:
        si_suffix, factor = TO_SI[suffix]
        return f"{stem}_{si_suffix}", factor
    return key, 1.0


def repeated_key(keys: Iterable[str]) -> str | None:
    """The first that is given twice, in whatever units."""
    names = [si_key(key)[0] for key in keys]
    return next((name for name in names if names.count(name) > 1), None)


def parse_speed(text: str) -> float:
    """`16mph`, `25km/h` or `7.8`, in m/s."""
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z/]*)\s*", text.lower())
    if not match or match[2] not in _SPEED_UNITS:
        raise InputError(f"speed {text!r} is not understood: write 16mph, 25km/h, or 7.8 for m/s")
    return float(match[1]) * _SPEED_UNITS[match[2]]


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def wrap_angle(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi
