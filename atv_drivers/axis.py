"""One actuator: its calibration, its limits, and whether it follows its commands."""

import math

from atv_core.config import RunConfig
from atv_core.faults import Fault
from atv_core.filters import Persistence
from atv_core.hardware import Actuator
from atv_core.units import clamp
from atv_drivers.roboteq import FULL_SCALE

_TRACKING_TOLERANCE = 0.05  # Of full stroke.
_TRACKING_MEMORY_S = 0.15  # Beyond the actuator's own delay.


class Axis:
    """In radians or metres."""

    def __init__(
        self,
        name: str,
        wiring: Actuator,
        travel: tuple[float, float],
        rate: float,
        delay_s: float,
        safe: float,
        faults: tuple[Fault, Fault],
        offset: float = 0.0,
    ) -> None:
        self.name, self.wiring, self.safe = name, wiring, safe
        self.link_fault, self.tracking_fault = faults
        self._low, self._high = travel
        self._rate = rate
        self._counts_per_unit = (wiring.full - wiring.zero) / self._high
        self._zero = wiring.zero - offset * self._counts_per_unit
        self._memory_s = delay_s + _TRACKING_MEMORY_S
        self.sent = safe
        # Least and greatest command of this memory period and of the one before.
        self._recent = [safe] * 4
        self._period_s = -math.inf
        self._strays = Persistence(0.1)
        self._has_arrived = False

    def to_counts(self, position: float) -> int:
        return round(clamp(self._zero + position * self._counts_per_unit, -FULL_SCALE, FULL_SCALE))

    def from_counts(self, counts: int) -> float:
        return (counts - self._zero) / self._counts_per_unit

    def move(self, target: float, dt: float) -> int:
        step = self._rate * dt
        self.sent = clamp(clamp(target, self._low, self._high), self.sent - step, self.sent + step)
        return self.to_counts(self.sent)

    def tracks(self, position: float, now: float) -> bool:
        """Whether it stands near anything it was recently told, which allows for its delay."""
        recent, sent = self._recent, self.sent
        if not 0 <= now - self._period_s < self._memory_s:
            self._period_s = now
            recent[:] = sent, sent, recent[0], recent[1]
        if sent < recent[0]:
            recent[0] = sent
        elif sent > recent[1]:
            recent[1] = sent
        slack = _TRACKING_TOLERANCE * self._high
        below = position + slack < recent[0] and position + slack < recent[2]
        above = position - slack > recent[1] and position - slack > recent[3]
        # No grace at start-up, or a run could be armed while it is still on its way.
        self._has_arrived |= not (below or above)
        return not self._strays.step(below or above, now) and self._has_arrived


def make_axes(config: RunConfig) -> list[Axis]:
    vehicle, hardware, brakes = config.vehicle, config.hardware, config.brakes
    stopping = brakes.strokes(brakes.stop_efforts(config.scenario.friction))
    lock = vehicle.steering_lock_rad
    steer = Axis(
        "steer",
        hardware.steer,
        (-lock, lock),
        vehicle.steer_rate_radps,
        vehicle.steer_delay_s,
        0.0,
        (Fault.STEER_LINK_LOST, Fault.STEER_JAM),
        vehicle.steering_offset_rad,
    )
    throttle = Axis(
        "throttle",
        hardware.throttle,
        (0.0, vehicle.throttle_stroke_m),
        vehicle.throttle_rate_mps,
        vehicle.throttle_delay_s,
        0.0,
        (Fault.THROTTLE_LINK_LOST, Fault.THROTTLE_STUCK),
    )
    return [steer, throttle] + [
        Axis(
            f"brake{index + 1}",
            wiring,
            (0.0, vehicle.brake_stroke_m),
            vehicle.brake_rate_mps,
            vehicle.brake_delay_s,
            stopping[index],
            (Fault.BRAKE_LINK_LOST, Fault.BRAKE_STUCK),
        )
        for index, wiring in enumerate(hardware.brakes)
    ]
