"""Checks each INS sample against the one before."""

import math

from atv_core.faults import Fault
from atv_core.filters import Persistence
from atv_core.hardware import Oxts
from atv_core.samples import RTK_INTEGER, Ins
from atv_core.units import wrap_angle

_JUMP_M, _JUMP_RAD, _JUMP_MPS = 0.3, 0.1, 1.5


class InsMonitor:
    def __init__(self, settings: Oxts) -> None:
        self._settings = settings
        self._last: Ins | None = None
        self._frozen = Persistence(0.06)

    def step(self, ins: Ins) -> Fault:
        last, self._last = self._last, ins
        if not math.isfinite(sum(ins)):
            self._last = None
            return Fault.INS_INVALID
        if last and 0 < (dt := ins.t - last.t) < 0.5:
            moved = math.hypot(ins.east_m - last.east_m, ins.north_m - last.north_m)
            if self._frozen.step(moved == 0 and abs(ins.speed_mps) > 0.3, ins.t):
                return Fault.INS_FROZEN
            turned = wrap_angle(ins.yaw_rad - last.yaw_rad) - ins.yaw_rate_radps * dt
            if (
                moved > _JUMP_M + 1.2 * math.hypot(ins.speed_mps, ins.left_speed_mps) * dt
                or abs(turned) > _JUMP_RAD + dt
                or abs(ins.speed_mps - last.speed_mps) > _JUMP_MPS + 10 * dt
            ):
                return Fault.INS_JUMP
        settings = self._settings
        has_fix = ins.position_mode in RTK_INTEGER or not settings.require_rtk
        return (
            Fault.NONE if has_fix and 0 <= ins.accuracy_m <= settings.accuracy_m else Fault.RTK_LOST
        )
