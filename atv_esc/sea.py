"""SEA's proof-of-concept ESC (section 2 of their report)."""

import math
from typing import TypeVar

import numpy as np

from atv_core.brakes import RELEASED, Brakes, Strokes
from atv_core.samples import EscState
from atv_core.scenario import Tuning
from atv_core.units import GRAVITY
from atv_core.vehicle import Vehicle

THRESHOLD_SHARE = 0.85
FILTER_ORDER, FILTER_CUTOFF_HZ = 8, 6.0
ABS_HZ = 2.0
T = TypeVar("T")


def _either(tuned: T | None, default: T) -> T:
    return default if tuned is None else tuned


def threshold_mps2(vehicle: Vehicle, tuning: Tuning) -> float:
    return GRAVITY * _either(tuning.threshold_g, THRESHOLD_SHARE * vehicle.rollover_threshold_g)


class SeaEsc:
    def __init__(self, mode: str, vehicle: Vehicle, brakes: Brakes, tuning: Tuning) -> None:
        self.state = EscState.OFF
        self._drops_throttle, self._brakes_on = "throttle" in mode, "brake" in mode
        self._brakes, self._vehicle = brakes, vehicle
        self._threshold = threshold_mps2(vehicle, tuning)
        self._steer_gate = _either(tuning.steer_gate_rad, vehicle.esc_steer_gate_rad)
        self._speed_gate = _either(tuning.speed_gate_mps, vehicle.esc_speed_gate_mps)
        self._recovery_speed = tuning.recovery_speed_mps or vehicle.esc_recovery_speed_mps
        self._low = _either(tuning.brake_low, vehicle.esc_brake_low)
        self._high = _either(tuning.brake_high, vehicle.esc_brake_high)
        self._recovery = tuning.recovery or ("profile" if self._drops_throttle else "speed-control")
        self._profile = np.array(sorted(tuning.recovery_profile)).T
        self._entered_s = 0.0
        self._turning_left = True

    def step(
        self, t: float, ay_filtered: float, steer: float, speed: float, enabled: bool
    ) -> tuple[float, Strokes]:
        """The throttle ceiling and the brake strokes. An unknown (NaN) steer opens its gate."""
        met = (
            abs(ay_filtered) > self._threshold
            and not abs(steer) <= self._steer_gate
            and speed > self._speed_gate
        )
        if met:
            self._turning_left = ay_filtered > 0
        if (state := self._next_state(met, speed, enabled)) != self.state:
            self.state, self._entered_s = state, t
        elapsed, open_m = t - self._entered_s, self._vehicle.throttle_stroke_m
        if state in (EscState.ON, EscState.ABORT):
            brakes = self._braking(elapsed) if self._brakes_on else RELEASED
            # With no brake on the outside, the throttle is all there is.
            keeps_throttle = not self._drops_throttle and any(brakes) and state == EscState.ON
            return (open_m if keeps_throttle else 0.0), brakes
        if state == EscState.RECOVERY and self._recovery == "profile":
            return open_m * float(np.interp(elapsed, *self._profile)), RELEASED
        return open_m, RELEASED

    def _next_state(self, met: bool, speed: float, enabled: bool) -> EscState:
        if not enabled:
            return EscState.OFF
        if self.state == EscState.ABORT:
            return EscState.ABORT
        if met:
            return EscState.ON
        if self.state == EscState.ON and speed < (self._recovery_speed or math.inf):
            return EscState.ABORT if self._recovery == "stop" else EscState.RECOVERY
        return self.state

    def _braking(self, elapsed: float) -> Strokes:
        level = self._high
        if not self._vehicle.has_abs:
            level -= (self._high - self._low) * abs(2 * (elapsed * ABS_HZ % 1) - 1)
        stroke = level * self._vehicle.brake_stroke_m
        a, b, c, d = (
            stroke
            if index < self._brakes.count
            and self._brakes.brakes_outer_front(index, self._turning_left)
            else 0.0
            for index in range(4)
        )
        return a, b, c, d
