"""Noticing that the ground has changed."""

import math

from atv_core.filters import Persistence, Smoother
from atv_core.samples import Ins, TyreForces
from atv_core.units import GRAVITY
from atv_core.vehicle import Vehicle


class SurfaceDetector:
    """Flags a change in the lateral force that the tyres give for their slip angles."""

    _CHANGE = 0.22
    _MIN_FORCE_SHARE = 0.03  # Of the weight; below it the ratio is noise.

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._expected = Smoother(2.0)
        self._measured = Smoother(2.0)
        self._recent = [0.0, 0.0]
        self._usual = [0.0, 0.0]
        self._learnt_s = 0.0
        self._flag_until_s = self._last_t = -math.inf
        self._differs = Persistence(0.15)

    def step(self, forces: TyreForces, ins: Ins, steer_rad: float) -> bool:
        t, vehicle = forces.t, self._vehicle
        dt, self._last_t = min(max(t - self._last_t, 0.0), 0.05), t
        measured = forces.fy_fl_n + forces.fy_fr_n
        if ins.speed_mps < 2 or not math.isfinite(measured + steer_rad + ins.speed_mps):
            return t < self._flag_until_s
        drift = ins.left_speed_mps + vehicle.cg_to_front_m * ins.yaw_rate_radps
        drift += vehicle.cg_height_m * ins.roll_rate_radps
        slip = steer_rad - math.atan2(drift, ins.speed_mps)
        # A brush tyre on a good surface, so that turning harder is not taken for a change.
        grip = GRAVITY * sum(vehicle.corner_masses_kg[:2])
        use = min(abs(2 * vehicle.cornering_front_nprad * slip) / (3 * grip), 1.0)
        expected = self._expected.step(math.copysign(grip * (1 - (1 - use) ** 3), slip), dt)
        measured = self._measured.step(measured, dt)
        if abs(expected) < self._MIN_FORCE_SHARE * vehicle.weight_n:
            return t < self._flag_until_s
        for sums, memory_s in ((self._recent, 0.4), (self._usual, 8.0)):
            sums[0] += (abs(measured) - sums[0]) * dt / memory_s
            sums[1] += (abs(expected) - sums[1]) * dt / memory_s
        self._learnt_s += dt
        ratio = self._recent[0] * self._usual[1] / max(self._recent[1] * self._usual[0], 1e-9)
        changed = self._learnt_s > 2 and not 1 - self._CHANGE < ratio < 1 / (1 - self._CHANGE)
        if self._differs.step(changed, t):
            self._flag_until_s, self._learnt_s, self._usual = t + 1.0, 0.0, [0.0, 0.0]
        return t < self._flag_until_s
