"""The KTH thesis: its two alarms and its four braking strategies."""

import math

from atv_core.brakes import RELEASED, Brakes, Strokes
from atv_core.errors import InputError
from atv_core.filters import Smoother
from atv_core.samples import EscState
from atv_core.vehicle import WHEELS, Vehicle
from atv_esc.roll import RollModel

ON, ALARM_OFF, BRAKING_OFF = 0.8, 0.75, 0.5
BUILD_UP_S = 0.3
# Share of the braking force at each wheel in a left turn (Table 6.1).
SHARES = {
    "kth-outer": (0.0, 0.75, 0.0, 0.25),
    "kth-front": (0.5, 0.5, 0.0, 0.0),
    "kth-rear": (0.0, 0.0, 0.5, 0.5),
    "kth-all": (0.375, 0.375, 0.125, 0.125),
}


class KthAlarms:
    """From level lateral acceleration alone, as published: blind to slope."""

    def __init__(self, vehicle: Vehicle, lookahead_s: float, filter_hz: float) -> None:
        self.llt = self.predicted_llt = 0.0
        self.alarm = self.predictor_alarm = False
        self._model, self._lookahead_s = RollModel(vehicle), lookahead_s
        self._roll_at_lift = self._model.roll_gradient * self._model.threshold_mps2
        self._ay, self._trend = Smoother(filter_hz), Smoother(filter_hz)

    def step(self, ay: float, dt: float) -> None:
        model = self._model
        self.llt = model.step(self._ay.step(ay, dt), dt)
        self._trend.step(self.llt, dt)
        self.predicted_llt = self.llt + self._lookahead_s * self._trend.rate
        predicted_roll = model.roll_rad + self._lookahead_s * model.roll_rate_radps
        now = max(abs(self.llt), abs(model.roll_rad) / self._roll_at_lift)
        ahead = max(abs(self.predicted_llt), abs(predicted_roll) / self._roll_at_lift)
        self.alarm = now >= (ALARM_OFF if self.alarm else ON)
        self.predictor_alarm = ahead >= ON or (self.predictor_alarm and now >= ALARM_OFF)


def _efforts(mode: str, brakes: Brakes, total_n: float, turning_left: bool) -> list[float]:
    fl, fr, rl, rr = SHARES[mode]
    wanted = [total_n * share for share in ((fl, fr, rl, rr) if turning_left else (fr, fl, rr, rl))]
    efforts = [
        min((want / force for want, force in zip(wanted, forces, strict=True) if force), default=0)
        for forces in brakes.forces_n
    ]
    for index, wheel in enumerate(WHEELS):
        given = sum(min(e, 1) * f[index] for e, f in zip(efforts, brakes.forces_n, strict=True))
        if not math.isclose(given, wanted[index], rel_tol=0.1, abs_tol=1.0):
            raise InputError(
                f"{mode} needs {wanted[index]:.0f} N at wheel {wheel}, and this brake rig can "
                f"give {given:.0f} N: use --rig per-wheel"
            )
    return efforts


class KthBraking:
    def __init__(self, mode: str, vehicle: Vehicle, brakes: Brakes, deceleration: float) -> None:
        self.state = EscState.OFF
        self._brakes = brakes
        total_n = vehicle.mass_kg * deceleration
        self._efforts = {left: _efforts(mode, brakes, total_n, left) for left in (True, False)}
        self._build_up = 0.0

    def step(self, llt: float, enabled: bool, dt: float) -> Strokes:
        on = enabled and abs(llt) >= (BRAKING_OFF if self.state == EscState.ON else ON)
        self.state = EscState.ON if on else EscState.OFF
        self._build_up = min(self._build_up + dt / BUILD_UP_S, 1.0) if on else 0.0
        if not on:
            return RELEASED
        return self._brakes.strokes([e * self._build_up for e in self._efforts[llt > 0]])
