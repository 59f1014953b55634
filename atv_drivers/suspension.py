"""The suspension node: CAN frames in, tyre forces out."""

import math
from pathlib import Path
from typing import Any

import cantools
from cantools.database.errors import UnsupportedDatabaseFormatError

from atv_core import topics
from atv_core.bus import Bus
from atv_core.config import RunConfig
from atv_core.errors import InputError
from atv_core.faults import STALE_S
from atv_core.files import MAX_CONFIG_BYTES, config_folder
from atv_core.hardware import Suspension
from atv_core.samples import Level, Raw, TyreForces
from atv_core.text import decode_text, read_bytes
from atv_drivers.links import CanFrame, Devices, problem_of
from atv_drivers.surface import SurfaceDetector
from atv_drivers.tyre_forces import CHANNELS, ForceEstimator

RAW_LINK = "suspension/in"


def load_dbc(settings: Suspension) -> dict[int, Any]:
    """The messages that carry our channels, by CAN id."""
    file = Path(settings.dbc) if settings.dbc else config_folder() / "hardware/suspension.dbc"
    try:
        database: Any = cantools.database.load_string(
            decode_text(read_bytes(file, 8 * MAX_CONFIG_BYTES)), "dbc"
        )
    except UnsupportedDatabaseFormatError as error:
        raise InputError(f"{file}: not a DBC file: {str(error).splitlines()[0]}") from None
    names = {m.frame_id: {signal.name for signal in m.signals} for m in database.messages}
    if missing := [c for c in CHANNELS if not any(c in signals for signals in names.values())]:
        raise InputError(f"{file}: no signal named {', '.join(missing)}")
    return {m.frame_id: m for m in database.messages if names[m.frame_id] & set(CHANNELS)}


def to_text(frames: list[CanFrame]) -> bytes:
    """Frames as the raw topic keeps them, in candump's notation."""
    return "".join(f"{identifier:03X}#{data.hex()}\n" for identifier, data in frames).encode()


def from_text(text: bytes) -> list[CanFrame]:
    pairs = (line.split("#") for line in text.decode().split())
    return [(int(identifier, 16), bytes.fromhex(data)) for identifier, data in pairs]


class FrameDecoder:
    def __init__(self, settings: Suspension) -> None:
        self._messages = load_dbc(settings)
        self._values: dict[str, float] = {}
        self._arrived: set[int] = set()

    def feed(self, frames: list[CanFrame]) -> list[list[float]]:
        """The counts of all channels, each time every message has come once more."""
        samples = []
        for identifier, data in frames:
            message = self._messages.get(identifier)
            if message is None or len(data) != message.length:
                continue
            self._values.update(message.decode(data, decode_choices=False))
            self._arrived.add(identifier)
            if len(self._arrived) == len(self._messages):
                self._arrived.clear()
                samples.append([float(self._values.get(channel, 0)) for channel in CHANNELS])
        return samples


class SuspensionNode:
    def __init__(self, bus: Bus, config: RunConfig, devices: Devices) -> None:
        settings = config.hardware.suspension or Suspension()
        self._bus = bus
        self._link = devices.can(settings)
        self._decoder = FrameDecoder(settings)
        self._estimator = ForceEstimator(settings, config.vehicle)
        self._surface = SurfaceDetector(config.vehicle)
        self._ins, self._feedback = bus.latest(topics.INS), bus.latest(topics.FEEDBACK)
        self._publish = bus.publisher(topics.TYRE_FORCES)
        self._publish_wrench = [bus.publisher(topic) for topic in topics.WRENCHES]
        self._publish_raw = bus.publisher(topics.RAW)
        self._previous = TyreForces(-math.inf)
        bus.every(0.01, self._read)

    def _read(self) -> None:
        now, frames = self._bus.now(), self._link.frames()
        if frames:
            self._publish_raw(Raw(RAW_LINK, to_text(frames)))
        samples = self._decoder.feed(frames)
        for age, counts in zip(reversed(range(len(samples))), samples, strict=True):
            self._convert(max(now - 0.01 * age, min(self._previous.t + 0.001, now)), counts)
        if now - self._previous.t > STALE_S / 2:
            self._publish(TyreForces(now))
            self._bus.health(Level.WARN, f"no CAN frames{problem_of(self._link)}")
        elif problems := self._estimator.problems:
            self._bus.health(Level.WARN, "; ".join(problems))
        else:
            self._bus.health(Level.OK, "measuring")

    def _convert(self, t: float, counts: list[float]) -> None:
        forces = self._estimator.step(t, counts)
        if self._ins.value and self._feedback.value:
            changed = self._surface.step(forces, self._ins.value, self._feedback.value.steer_rad)
            forces = forces._replace(surface_changed=float(changed))
        self._publish(forces)
        for index, publish in enumerate(self._publish_wrench):
            publish((t, forces[5 + index], forces[1 + index]))
        if forces.surface_changed > self._previous.surface_changed:
            self._bus.event(Level.WARN, "the surface has changed")
        self._previous = forces
