"""A Roboteq controller with factory settings, and the actuators that it drives."""

from collections import deque
from functools import lru_cache

from atv_core.hardware import Actuator
from atv_core.units import clamp
from atv_drivers.roboteq import EMERGENCY_STOP_FLAG, FULL_SCALE
from atv_sim.emulators.port import Port
from atv_sim.plant import TICK_S


@lru_cache(maxsize=4096)
def _parse(line: bytes) -> list[tuple[bytes, tuple[int, ...]]]:
    commands = []
    for command in line.upper().split(b"_"):
        try:
            name, *numbers = command.split()
            commands.append((name, tuple(map(int, numbers))))
        except ValueError:
            commands.append((b"", ()))
    return commands


class Servo:
    """A position loop with a delay, a top speed and mechanical end stops."""

    def __init__(
        self, wiring: Actuator, travel: tuple[float, float], rate: float, delay_s: float
    ) -> None:
        self.jammed = False
        self.position = 0.0
        self._zero, self._counts_per_unit = wiring.zero, (wiring.full - wiring.zero) / travel[1]
        self._low, self._high = travel
        self._step = rate * TICK_S
        self._pipeline = deque([0.0], maxlen=max(round(delay_s / TICK_S), 1))

    @property
    def counts(self) -> int:
        return round(self._zero + self.position * self._counts_per_unit)

    def step(self, target_counts: int) -> None:
        target = (target_counts - self._zero) / self._counts_per_unit
        self._pipeline.append(clamp(target, self._low, self._high))
        if not self.jammed:
            self.position += clamp(self._pipeline[0] - self.position, -self._step, self._step)


class RoboteqEmulator(Port):
    """As delivered it echoes, waits a second before its watchdog acts, and then goes to mid-stroke.
    Only the position mode has been chosen, as a crew must when tuning the loop."""

    def __init__(self, servos: dict[int, Servo]) -> None:
        super().__init__()
        self.servos = servos
        self.flags = 0
        self.commands_taken = 0
        self.settings = {(b"ECHOF", 0): 0, (b"RWD", 0): 1000}
        self._channels = range(1, max(2, *servos) + 1)
        for channel in self._channels:
            self.settings |= {(b"DFC", channel): 0, (b"MMOD", channel): 4}
        self.stored = dict(self.settings)
        self._targets: dict[int, int] = {}
        self._silent_s = 0.0

    def step(self) -> None:
        watchdog_ms = self.settings[b"RWD", 0]
        if watchdog_ms and self._silent_s * 1000 > watchdog_ms - 1e-3:
            self._targets.clear()
        self._silent_s += TICK_S
        if not self.flags & EMERGENCY_STOP_FLAG:  # Unpowered: not even the brake can move.
            for channel, servo in self.servos.items():
                servo.step(self._targets.get(channel, self.settings[b"DFC", channel]))

    def power_cycle(self) -> None:
        self.settings, self._targets, self.flags = dict(self.stored), {}, 0

    def obey(self, line: bytes) -> None:
        if not self.settings[b"ECHOF", 0]:
            self.send(line + b"\r")
        for name, numbers in _parse(line):
            try:
                self.send(self._answer(name, numbers) + b"\r")
            except (ValueError, LookupError):
                self.send(b"-\r")

    def _answer(self, name: bytes, numbers: tuple[int, ...]) -> bytes:
        if name == b"!G":
            channel, target = numbers
            if channel not in self._channels or abs(target) > FULL_SCALE:
                return b"-"
            self._targets[channel], self._silent_s = target, 0.0
            self.commands_taken += 1
        elif name == b"?F":
            asked, servos = numbers or self._channels, self.servos
            return b"F=" + b":".join(
                [b"%d" % servos[c].counts if c in servos else b"0" for c in asked]
            )
        elif name == b"?FF":
            return b"FF=%d" % self.flags
        elif name == b"?FS":
            return b"FS=%d" % bool(self._targets)
        elif name == b"?FID":
            return b"FID=Emulated controller"
        elif name.startswith(b"~"):
            return b"%s=%d" % (name[1:], self.settings[name[1:], sum(numbers)])
        elif name.startswith(b"^") and (name[1:], sum(numbers[:-1])) in self.settings:
            self.settings[name[1:], sum(numbers[:-1])] = numbers[-1]
        elif name == b"%EESAV":
            self.stored = dict(self.settings)
        elif name in (b"!EX", b"!MG"):
            self.flags = self.flags & ~EMERGENCY_STOP_FLAG | EMERGENCY_STOP_FLAG * (name == b"!EX")
        else:
            return b"-"
        return b"+"
