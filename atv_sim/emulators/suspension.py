"""Suspension potentiometers and strain gauges, behind a serial CAN (slcan) adapter."""

import math
from typing import Any

import numpy as np

from atv_core.hardware import Suspension
from atv_core.path import Array
from atv_drivers.links import CanFrame
from atv_drivers.suspension import load_dbc
from atv_drivers.tyre_forces import CHANNELS
from atv_sim.emulators.port import Port
from atv_sim.plant import TICK_S

_FILTER_HZ = 20.0
_EXCITATION_V = 5.0
_NOISE_COUNTS = 1.5
_DRIFT_COUNTS_PER_ROOT_S = 0.1


class SuspensionEmulator(Port):
    """Each channel has its own zero, gain error and drift, which only calibration can find."""

    def __init__(self, settings: Suspension, seed: int, noise_scale: float = 1.0) -> None:
        super().__init__()
        self._settings, self._messages = settings, load_dbc(settings)
        self._random = np.random.default_rng([seed, 3])
        self._scale = noise_scale
        self.zeros = np.tile([1000.0, 2048, 2048, 2048, 2048], 4) + self._random.normal(0, 60, 20)
        self.gains = self._random.normal(1, 0.05, 20)
        self.drift_per_s = np.zeros(20)
        self.dead = np.zeros(20, dtype=bool)
        # Real links do not lie exactly where the drawing says.
        self._geometry = self._random.normal(1, 0.03, (4, 4))
        self._filtered: Array | None = None
        self._frames: list[CanFrame] = []
        self._open = False

    def sense(self, wheels: Any, unsprung_n: float, hanging: bool = False) -> Array:
        """Counts of all channels, from the plant's wheel records."""
        signal = np.zeros((4, 5))
        for index, (wheel, corner) in enumerate(zip(wheels, self._settings.corners, strict=True)):
            if hanging:
                continue
            droop_m = (wheel["preload"] + unsprung_n) / wheel["spring"]
            signal[index, 0] = (wheel["travel"] + droop_m) / corner.travel_per_count_m
            for link, gauge in enumerate(corner.gauges):
                tension = gauge.vertical_share * (wheel["suspension"] + unsprung_n)
                across = wheel["side"] * wheel["body_fy"]
                tension += gauge.lateral_share * self._geometry[index, link] * across
                change = gauge.gauge_factor * tension / gauge.axial_stiffness_n
                divider = change / 2 if gauge.bridge == "half" else change / (4 + 2 * change)
                volts = _EXCITATION_V * divider * gauge.amplifier_gain
                signal[index, 1 + link] = volts / _EXCITATION_V * self._settings.full_scale_counts
        if self._filtered is None:
            self._filtered = signal.ravel()
        self._filtered += (signal.ravel() - self._filtered) * -math.expm1(
            -math.tau * _FILTER_HZ * TICK_S
        )
        wander, hiss = self._random.normal(0, self._scale, (2, 20))
        self.zeros += (
            wander * _DRIFT_COUNTS_PER_ROOT_S * math.sqrt(TICK_S) + self.drift_per_s * TICK_S
        )
        counts = self.zeros + self.gains * self._filtered + hiss * _NOISE_COUNTS
        counts[self.dead] = 2047
        return np.asarray(np.clip(np.round(counts), 0, self._settings.full_scale_counts))

    def transmit(self, counts: Array) -> None:
        values = dict(zip(CHANNELS, counts.astype(int).tolist(), strict=True))
        self._frames = [
            (
                number,
                message.encode(
                    {s.name: values.get(s.name, 0) for s in message.signals}, strict=False
                ),
            )
            for number, message in self._messages.items()
        ]
        for number, data in self._frames if self._open else ():
            start = b"T%08X" % number if number > 0x7FF else b"t%03X" % number
            self.send(start + b"%d%s\r" % (len(data), data.hex().upper().encode()))

    def frames(self) -> list[CanFrame]:
        frames, self._frames = self._frames, []
        return frames if self.connected else []

    def obey(self, line: bytes) -> None:
        if line in (b"O", b"L", b"C"):
            self._open = line != b"C"
        self.send(b"\r")
