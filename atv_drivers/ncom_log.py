"""A whole NCOM log as arrays."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from atv_core.errors import InputError
from atv_core.text import read_bytes
from atv_drivers import ncom

MAX_LOG_BYTES = 2**30
Columns = dict[str, NDArray[Any]]


def read_log(file: Path) -> bytes:
    return read_bytes(file, MAX_LOG_BYTES)


def find_packets(data: bytes) -> tuple[NDArray[np.intp], NDArray[np.uint8]]:
    """The offset and bytes of each packet that passes all three checksums."""
    stream = np.frombuffer(data, np.uint8)
    if len(stream) < ncom.SIZE:
        return np.zeros(0, np.intp), np.zeros((0, ncom.SIZE), np.uint8)
    windows = sliding_window_view(stream, ncom.SIZE)
    offsets = np.flatnonzero(windows[:, 0] == ncom.SYNC)
    for end in (22, 61, 71):
        rows = windows[offsets, 1 : end + 1]
        offsets = offsets[rows[:, :-1].sum(axis=1, dtype=np.uint8) == rows[:, -1]]
    offsets = offsets[np.diff(offsets, prepend=-ncom.SIZE) >= ncom.SIZE]
    return offsets, windows[offsets]


def _field(packets: NDArray[np.uint8], offset: int, kind: str) -> NDArray[Any]:
    size = np.dtype(kind).itemsize
    return np.ascontiguousarray(packets[:, offset : offset + size]).view(kind).ravel()


def _last_true(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each position, the index of the latest True up to it, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def _gps_time(packets: NDArray[np.uint8], after_header: bool) -> NDArray[np.float64]:
    ms = _field(packets, 1, "<u2").astype(np.int64)
    minutes = _field(packets, 63, "<i4").astype(np.int64)
    rollovers = np.cumsum(np.r_[False, (ms[:-1] > 2000) & (ms[1:] < 2000)])
    brings_minute = (packets[:, 62] == 0) & (minutes >= ncom.MIN_GPS_MINUTES)
    source = _last_true(brings_minute)
    if not after_header:  # The vendor's decoder gives its first time a packet later.
        source[np.argmax(brings_minute)] = -1
    seconds = (minutes[source] + rollovers - rollovers[source]) * 60 + ms / 1000
    return np.where(source >= 0, seconds, np.nan)


def require_lock(packets: NDArray[np.uint8], source: object) -> None:
    if not len(packets):
        raise InputError(f"{source}: holds no NCOM packets")
    if ncom.LOCKED not in (status := packets[:, 21]):
        seen = ", ".join(map(str, np.unique(status)))
        raise InputError(f"{source}: the unit never locked (status 4); it reported status {seen}")


def decode_log(data: bytes, source: object = "the log") -> Columns:
    """Each locked packet, in the vendor's columns and units."""
    offsets, packets = find_packets(data)
    require_lock(packets, source)
    status = packets[:, 21]
    locked = status == ncom.LOCKED
    timed = (status >= 2) & (status <= ncom.LOCKED)
    has_channel = timed | (status == 1) | (status == ncom.STATUS_ONLY)
    mode_source = _last_true(has_channel & (packets[:, 62] == 0) & (packets[:, 68] < 128))
    mode = np.where(mode_source >= 0, packets[mode_source, 68], np.nan)[locked]
    time = _gps_time(packets[timed], status[0] == ncom.STATUS_ONLY)[locked[timed]]
    packets = packets[locked]

    def s24(offset: int, scale: float) -> NDArray[np.float64]:
        count = _field(packets, offset - 1, "<i4") >> 8
        return np.where(count == ncom.NO_VALUE, np.nan, count * scale)

    ax, ay, az, wx, wy, wz, vn, ve, vd, heading, pitch, roll = (s24(*f) for f in ncom.S24_FIELDS)
    return {
        "packet_index": offsets[locked] // ncom.SIZE,
        "nav_status": status[locked],
        "gps_time_s": time,
        "lat_deg": np.degrees(_field(packets, 23, "<f8")),
        "lon_deg": np.degrees(_field(packets, 31, "<f8")),
        "alt_m": _field(packets, 39, "<f4").astype(float),
        "vn": vn,
        "ve": ve,
        "vd": vd,
        "heading_deg": np.degrees(heading) % 360,
        "pitch_deg": np.degrees(pitch),
        "roll_deg": np.degrees(roll),
        "ax": ax,
        "ay": ay,
        "az": az,
        "wx": np.degrees(wx),
        "wy": np.degrees(wy),
        "wz": np.degrees(wz),
        "accel_forward": ax * np.cos(pitch)
        + (ay * np.sin(roll) + az * np.cos(roll)) * np.sin(pitch),
        "accel_lateral": ay * np.cos(roll) - az * np.sin(roll),
        "speed_forward": vn * np.cos(heading) + ve * np.sin(heading),
        "position_mode": mode,
    }
