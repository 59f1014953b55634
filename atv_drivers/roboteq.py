"""Roboteq motor controllers: the ASCII protocol, and one controller's set-up and state."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from atv_core.bus import Link
from atv_core.faults import STALE_S, Fault
from atv_drivers.lines import Lines

FULL_SCALE = 1000
WATCHDOG_MS = 120
POSITION_MODES = (2, 4)
EMERGENCY_STOP_FLAG = 16
FAULT_FLAGS = {
    1: "overheat",
    2: "overvoltage",
    4: "undervoltage",
    8: "short circuit",
    32: "sensor or setup fault",
    64: "MOSFET failure",
}
_REPLY = re.compile(rb"([A-Z]{1,6})=(-?\d{1,6}(?::-?\d{1,6})*)")
_RETRY_S = 0.25


class Reply(NamedTuple):
    name: str  # Or `-` for a rejection.
    values: tuple[int, ...] = ()


class Parser:
    """Replies out of a stream that also holds echoes and acknowledgements."""

    def __init__(self) -> None:
        self.lines = Lines()

    def feed(self, data: bytes) -> list[Reply]:
        return list(filter(None, map(_reply, self.lines.feed(data))))


@lru_cache(maxsize=4096)  # Most replies have come before.
def _reply(line: bytes) -> Reply | None:
    if match := _REPLY.fullmatch(line):
        name, values = match[1].decode(), tuple(map(int, match[2].split(b":")))
        damaged = name == "F" and max(map(abs, values)) > FULL_SCALE
        return None if damaged else Reply(name, values)
    return Reply("-") if line == b"-" else None


class _Setting(NamedTuple):
    request: str
    name: str
    accepted: tuple[int, ...]


def describe_flags(flags: int) -> str:
    return ", ".join(name for bit, name in FAULT_FLAGS.items() if flags & bit)


class Controller:
    """One controller. It is commanded only once silence is known to leave the vehicle safe."""

    def __init__(self, link: Link, defaults: dict[int, int]) -> None:
        self.positions: tuple[int, ...] = ()  # From channel 1 on.
        self.feedback_s = -math.inf  # When the positions were asked for.
        self.problem = ""
        self._link, self._parser = link, Parser()
        self._last_channel = max(defaults)
        self._flags: int | None = None
        self._rejected = False
        self._asked_s = self._retry_s = self._flags_due_s = self._heard_s = -math.inf
        # Replies name no channel, so settings are confirmed one at a time. The mode is only read:
        # changing it on an untuned loop could make a motor run away.
        self._settings = [
            *(_Setting(f"~MMOD {ch}\r", "MMOD", POSITION_MODES) for ch in defaults),
            *(_Setting(f"^DFC {ch} {v}\r~DFC {ch}\r", "DFC", (v,)) for ch, v in defaults.items()),
            _Setting(f"^RWD {WATCHDOG_MS}\r~RWD\r", "RWD", (WATCHDOG_MS,)),
        ]
        self._pending = list(self._settings)

    def fault(self, now: float) -> Fault | None:
        """None means that the controller is silent."""
        if not 0 <= now - self._heard_s <= STALE_S:
            return Fault.CONTROLLER_SETUP if self.problem and self._pending else None
        if self._pending or self._flags is None:
            return Fault.CONTROLLER_SETUP
        if now - self.feedback_s > STALE_S:
            return None
        if self._flags & EMERGENCY_STOP_FLAG:
            return Fault.CONTROLLER_ESTOP
        if self._flags and describe_flags(self._flags):
            return Fault.CONTROLLER_FAULT
        return Fault.CONTROLLER_REJECTED if self._rejected else Fault.NONE

    def reset(self) -> None:
        """On the operator's request only."""
        self._rejected, self.problem = False, ""
        if self._flags is not None and self._flags & EMERGENCY_STOP_FLAG:
            self._link.write(b"!MG\r")

    def command(self, targets: dict[int, int], now: float) -> None:
        self._receive(now)
        if not self._pending and now - self._heard_s > 1.0:
            # It may have restarted and forgotten its settings.
            self._pending, self._flags, self.problem = list(self._settings), None, ""
        text = ""
        # After a silence the safe commands go on: they may still get through.
        if not self._pending or self.positions:
            for channel, value in targets.items():
                text += f"!G {channel} {value}\r"
        if self._pending:
            if not 0 < self._retry_s - now <= _RETRY_S:
                self._retry_s = now + _RETRY_S
                text += "^ECHOF 1\r" + self._pending[0].request
        else:
            text += "?F\r"
            self._asked_s = now
            if not 0 < self._flags_due_s - now <= 0.1:
                self._flags_due_s = now + 0.1
                text += "?FF\r~RWD\r"  # A brief power loss shows as a changed watchdog.
        if text:
            self._link.write(text.encode())

    def _receive(self, now: float) -> None:
        for name, values in self._parser.feed(self._link.read()):
            self._heard_s = now
            if name == "F":
                if len(values) >= self._last_channel:
                    self.positions, self.feedback_s = values, self._asked_s
            elif name == "FF":
                self._flags = values[0]
                self.problem = describe_flags(values[0])
            elif name == "-":
                self._rejected = True
            elif self._pending and name == self._pending[0].name:
                self._confirm(values[0])
            elif name == "RWD" and values[0] != WATCHDOG_MS:
                self._pending, self._flags = list(self._settings), None

    def _confirm(self, value: int) -> None:
        setting = self._pending[0]
        if value in setting.accepted:
            self._pending.pop(0)
            self._retry_s, self.problem = -math.inf, ""
        else:
            wanted = " or ".join(map(str, setting.accepted))
            self.problem = f"{setting.request.split('~')[-1].strip()} reads {value}, not {wanted}"
