"""Our ESC: brakes in proportion to the load transfer that is coming."""

import math

from atv_core.brakes import RELEASED, Brakes, Strokes
from atv_core.samples import EscState, Ins, WheelSpeeds
from atv_core.units import clamp
from atv_core.vehicle import Vehicle
from atv_esc.predictor import Predictor

# Levels of load transfer, each with the band over which the response goes from 0 to 1.
_ACT_AT, _BAND = 0.695, 0.145
_KEEP_FROM, _KEEP_BAND, _KEEP_MOST = 0.65, 0.36, 0.5
_CLOSED_AT, _THROTTLE_BAND = 0.84, 0.67
_ROLL_LEAD_S, _ROLL_COUNTS_FROM = 0.15, 0.6
_PER_EXCESS_ROLL_RAD, _GROUND_MEMORY_S = 2.4, 1.0
_ALLOWANCE, _SUDDEN_LEAD, _BRIEF_S = 0.22, 0.35, 3.2
_SLOWEST_MPS = 1.5
_RELEASE_PER_S = 2.1
_HAND_BACK_S = 0.36
_SPIN_FROM_RAD, _SPIN_FULL_RAD = 0.17, 0.3  # Rear slip angle.
_SLIP_LIMIT = 0.2
# Most braking force at an outer wheel, as a share of the front axle's static load.
_FRONT_SHARE, _REAR_SHARE = 1.2, 0.15


class PredictiveEsc:
    def __init__(self, vehicle: Vehicle, brakes: Brakes) -> None:
        self.state = EscState.OFF
        self._brakes, self._open_m = brakes, vehicle.throttle_stroke_m
        self._cg_to_rear_m, self._has_abs = vehicle.cg_to_rear_m, vehicle.has_abs
        self._efforts = {left: self._full_efforts(vehicle, left) for left in (True, False)}
        self._need = self._acting_s = self._suddenness = self._opening = self._rear_slip = 0.0
        self._slip_ceiling = 1.0
        self._roll_rate, self._roll_at_lift = 0.0, vehicle.roll_at_lift_rad
        self._ground_rad = 0.0
        self._turning_left = True

    def _full_efforts(self, vehicle: Vehicle, turning_left: bool) -> list[float]:
        """As much as the loaded outer wheels can take, short of pitching over."""
        brakes, efforts = self._brakes, []
        front, rear = (1, 3) if turning_left else (0, 2)
        front_load_n = vehicle.weight_n * vehicle.cg_to_rear_m / vehicle.wheelbase_m
        for index, forces in enumerate(brakes.forces_n):
            limits = [
                share * front_load_n / forces[wheel]
                for wheel, share in (
                    (front, _FRONT_SHARE),
                    (rear, _REAR_SHARE if not forces[front] else 0.6),
                )
                if forces[wheel]
            ]
            usable = limits and not brakes.turns_in(index, turning_left)
            efforts.append(min(1.0, *limits) if usable else 0.0)
        scale = min(1.0, brakes.max_deceleration_mps2 / max(brakes.deceleration(efforts), 1e-9))
        return [effort * scale for effort in efforts]

    def step(
        self, ins: Ins, predictor: Predictor, wheels: WheelSpeeds | None, enabled: bool, dt: float
    ) -> tuple[float, Strokes]:
        """The throttle ceiling and the brake strokes."""
        if not enabled:
            self.state, self._need = EscState.OFF, 0.0
            return self._open_m, RELEASED
        llt, speed = predictor.predicted_llt, ins.speed_mps
        risk = self._risk(ins, predictor, dt)
        # On a slope with no turn, slowing down would not help.
        turning = llt * ins.yaw_rate_radps * speed > 0.2 * abs(llt)
        extra = self._allowance(predictor, dt)
        # Each reason to brake, with a value whose sign gives the direction of the turn.
        demands = [(self._spin(ins, dt), self._rear_slip)]
        if turning or self.state == EscState.ON:
            demands.append(((risk - _ACT_AT - extra) / _BAND, llt))
        if self.state == EscState.ON:
            # Letting go while the steering still asks too much would set the body swinging.
            asked = predictor.unbraked_llt
            demands.append((min((abs(asked) - _KEEP_FROM) / _KEEP_BAND, _KEEP_MOST), asked))
        need, direction = max(demands)
        need = clamp(need, 0.0, 1.0) * (speed > _SLOWEST_MPS)
        self._need = max(need, self._need - _RELEASE_PER_S * dt)

        if need > 0:
            self.state, self._opening = EscState.ON, 0.0
            self._turning_left = direction > 0
        elif self.state != EscState.OFF and self._need <= 0:
            # The throttle comes back only as far as there is margin for it.
            allowed = (
                clamp((_CLOSED_AT + extra - risk) / _THROTTLE_BAND, 0.0, 1.0) if turning else 1.0
            )
            self._opening = min(self._opening + dt / _HAND_BACK_S, allowed)
            self.state = EscState.OFF if self._opening >= 1 else EscState.RECOVERY
        if self.state == EscState.OFF:
            return self._open_m, RELEASED
        effort = min(self._need, self._respect_slip(ins, wheels, dt))
        efforts = [effort * full for full in self._efforts[self._turning_left]]
        return self._opening * self._open_m, self._brakes.strokes(efforts)

    def _allowance(self, predictor: Predictor, dt: float) -> float:
        """A sudden turn-in is met before the brake can act, so the first level is low. Once it
        has, more load transfer is allowed for a while. A turn that keeps tightening gets none."""
        if self.state == EscState.OFF:
            lead = abs(predictor.predicted_llt) - abs(predictor.llt)
            self._acting_s, self._suddenness = 0.0, clamp(2 * lead / _SUDDEN_LEAD - 1, 0.0, 1.0)
            return 0.0
        self._acting_s += dt
        return _ALLOWANCE * self._suddenness * clamp(_BRIEF_S - self._acting_s, 0.0, 1.0)

    def _risk(self, ins: Ins, predictor: Predictor, dt: float) -> float:
        """The prediction starts an intervention. From then on the measured roll counts, because
        it shows what the model has missed, such as a CG that is higher than believed."""
        self._roll_rate += (ins.roll_rate_radps - self._roll_rate) * min(dt / 0.04, 1)
        ahead, side = abs(predictor.predicted_llt), math.copysign(1.0, predictor.predicted_llt)
        if self.state == EscState.OFF:
            self._ground_rad += (predictor.bank - self._ground_rad) * dt / _GROUND_MEMORY_S
            return ahead
        if ahead <= _ROLL_COUNTS_FROM:
            return ahead
        rising = _ROLL_LEAD_S * side * self._roll_rate / self._roll_at_lift
        if self.state != EscState.ON:
            return ahead + rising
        # Roll that the model does not explain passes for a change in the bank.
        excess_rad = max(side * (predictor.bank - self._ground_rad), 0.0)
        return abs(predictor.llt) + rising + _PER_EXCESS_ROLL_RAD * excess_rad

    def _spin(self, ins: Ins, dt: float) -> float:
        drift = ins.left_speed_mps - self._cg_to_rear_m * ins.yaw_rate_radps
        slip = math.atan2(-drift, max(ins.speed_mps, 3.0))
        self._rear_slip += (slip - self._rear_slip) * min(dt / 0.05, 1)
        return (abs(self._rear_slip) - _SPIN_FROM_RAD) / (_SPIN_FULL_RAD - _SPIN_FROM_RAD)

    def _respect_slip(self, ins: Ins, wheels: WheelSpeeds | None, dt: float) -> float:
        outer_front = wheels[2 if self._turning_left else 1] if wheels else math.nan
        locking = outer_front < (1 - _SLIP_LIMIT) * ins.speed_mps and not self._has_abs
        if locking:
            self._slip_ceiling = min(self._slip_ceiling, self._need)
        # The floor keeps some braking when it is the encoder that has stopped, not the wheel.
        self._slip_ceiling = clamp(self._slip_ceiling + (-2.0 if locking else 1.0) * dt, 0.35, 1.0)
        return self._slip_ceiling
