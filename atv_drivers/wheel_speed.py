"""The wheel_speed node."""

import math

from atv_core import topics
from atv_core.bus import Bus, Tap
from atv_core.config import RunConfig
from atv_core.faults import STALE_S
from atv_core.samples import Level, WheelSpeeds
from atv_core.vehicle import WHEELS
from atv_drivers import qsb
from atv_drivers.links import Devices, problem_of

_RESTART_S = 0.5


class WheelSpeedNode:
    def __init__(self, bus: Bus, config: RunConfig, devices: Devices) -> None:
        settings = config.hardware.encoders
        self._bus = bus
        self._links = [devices.serial(encoder.port, qsb.BAUD) for encoder in settings]
        self._taps = [
            Tap(bus, link, f"encoder_{wheel}")
            for link, wheel in zip(self._links, WHEELS, strict=True)
        ]
        self._encoders = [
            qsb.Encoder(
                encoder.pulses,
                (encoder.rolling_radius_m or config.vehicle.tyre_radius_m)
                * (-1 if encoder.reversed else 1),
            )
            for encoder in settings
        ]
        self._heard_s = [-math.inf] * 4
        self._publish = bus.publisher(topics.WHEEL_SPEEDS)
        bus.every(0.02, self._read)
        bus.every(_RESTART_S, self._restart_silent)

    def _read(self) -> None:
        now, speeds = self._bus.now(), []
        for index, encoder in enumerate(self._encoders):
            if encoder.feed(self._taps[index].read()):
                self._heard_s[index] = now
            speeds.append(encoder.speed_mps if now - self._heard_s[index] < STALE_S else math.nan)
        self._publish(WheelSpeeds(now, *speeds))

    def _restart_silent(self) -> None:
        silent = [i for i, heard in enumerate(self._heard_s) if self._bus.now() - heard > STALE_S]
        for index in silent:
            self._taps[index].write(qsb.START)
        names = ", ".join(WHEELS[index] + problem_of(self._links[index]) for index in silent)
        if silent:
            self._bus.health(Level.ERROR, f"no counts from encoder {names}")
        else:
            self._bus.health(Level.OK, "counting")
