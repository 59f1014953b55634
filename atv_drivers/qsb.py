"""US Digital QSB encoder adapters."""

import math
import re
from collections import deque

from atv_drivers.lines import Lines

BAUD = 230400
TICKS_PER_SECOND = 512
COUNTS_PER_PULSE = 4
# Stop streams; add timestamps; quadrature, x4, free-running; always report, every 5 ticks; stream.
START = b"W161\rW157\rW0000\rW0303\rW04000\rW0B0000\rW0C0005\rS0E\r"

_REPORT = re.compile(rb"s ?0E ?([0-9A-Fa-f]{8}) ?([0-9A-Fa-f]{8}) ?!")
_MAX_TURNS_PER_SECOND = 60
_WRAP = 2**32


class Encoder:
    """A wheel's speed from one adapter's stream, by the adapter's own clock."""

    def __init__(self, pulses: int, radius_m: float) -> None:
        self.lines = Lines()
        self.speed_mps = math.nan
        self._counts_per_turn = pulses * COUNTS_PER_PULSE
        self._circumference_m = math.tau * radius_m
        self._reports: deque[tuple[int, int]] = deque(maxlen=3)

    def feed(self, data: bytes) -> int:
        """How many times the speed was updated."""
        updates = 0
        for line in self.lines.feed(data):
            if report := _REPORT.fullmatch(line):
                updates += self._update(int(report[1], 16), int(report[2], 16))
        return updates

    def _update(self, count: int, tick: int) -> bool:
        self._reports.append((count, tick))
        old_count, old_tick = self._reports[0]
        seconds = (tick - old_tick) % _WRAP / TICKS_PER_SECOND
        if not 0 < seconds < 0.5:
            return False
        turns = ((count - old_count + _WRAP // 2) % _WRAP - _WRAP // 2) / self._counts_per_turn
        # There is no checksum, so an impossible speed is the only sign of a damaged line.
        if abs(turns) > _MAX_TURNS_PER_SECOND * seconds:
            return False
        self.speed_mps = turns * self._circumference_m / seconds
        return True
