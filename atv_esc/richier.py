"""Richier, Lenain, Thuilot and Debain: sideslip, grip, and load transfer one second ahead."""

import math

from atv_core.filters import Smoother
from atv_core.units import GRAVITY, clamp
from atv_core.vehicle import Vehicle
from atv_esc.roll import RollModel

HORIZON_S = 1.0
_PREDICTION_STEPS = 20
_SLOWEST_MPS = 1.0
_YAW_GAIN, _SIDESLIP_GAIN = 10.0, 5.0  # The paper's −K and −G.
_ADAPTATION_PER_S, _SMALL_SLIP_RAD = 1.0, 0.03
_NEUTRAL_SHARE = 0.02


class RichierEstimator:
    """One adapted stiffness, as in the paper, but split between the axles as in the vehicle file.

    With equal axles the first step divides by b − a, which is a few centimetres on an ATV.
    """

    def __init__(self, vehicle: Vehicle, initial_stiffness_nprad: float) -> None:
        self.stiffness_nprad = initial_stiffness_nprad  # Mean of the two axles.
        self.sideslip_rad = self.llt = self.predicted_llt = 0.0
        self._roll = RollModel(vehicle)
        self._mass, self._inertia = vehicle.mass_kg, vehicle.yaw_inertia_kgm2
        self._a, self._b = vehicle.cg_to_front_m, vehicle.cg_to_rear_m
        total = vehicle.cornering_front_nprad + vehicle.cornering_rear_nprad
        self._front = 2 * vehicle.cornering_front_nprad / total
        self._rear = 2 - self._front
        self._lever = self._b * self._rear - self._a * self._front
        self._spread = self._a**2 * self._front + self._b**2 * self._rear
        self._lock = vehicle.steering_lock_rad
        self._yaw_rate, self._steer = Smoother(3.0), Smoother(3.0)
        self._speed, self._sideslip_target = Smoother(1.0), Smoother(3.0)
        self._observed_yaw_rate = 0.0

    def step(self, speed: float, yaw_rate: float, steer: float, bank: float, dt: float) -> None:
        yaw_rate, steer = self._yaw_rate.step(yaw_rate, dt), self._steer.step(steer, dt)
        self._speed.step(speed, dt)
        gravity = GRAVITY * math.sin(bank)
        if speed < _SLOWEST_MPS:
            self.sideslip_rad, self._observed_yaw_rate = 0.0, yaw_rate
            self.llt = self.predicted_llt = self._roll.step(speed * yaw_rate + gravity, dt)
            return
        drift_rate = self._observe(speed, yaw_rate, steer, gravity, dt)
        self.llt = self._roll.step(speed * (yaw_rate + drift_rate) + gravity, dt)
        self.predicted_llt = self._predict(speed, yaw_rate, steer, gravity)

    def _observe(self, v: float, yaw_rate: float, steer: float, gravity: float, dt: float) -> float:
        # Step 1: the sideslip that makes the model's yaw rate follow the gyro.
        yaw_acceleration = self._yaw_rate.rate + _YAW_GAIN * (yaw_rate - self._observed_yaw_rate)
        unexplained = (
            self._inertia * yaw_acceleration / self.stiffness_nprad
            + self._spread * self._observed_yaw_rate / v
            - self._a * self._front * steer
        )
        self._observed_yaw_rate += yaw_acceleration * dt
        # On a neutral-steering vehicle the yaw rate says nothing of it: lean on rolling geometry.
        prior = (_NEUTRAL_SHARE * (self._a + self._b)) ** 2
        target = (unexplained * self._lever + prior * self._b * yaw_rate / v) / (
            self._lever**2 + prior
        )
        target = self._sideslip_target.step(clamp(target, -0.7, 0.7), dt)
        # Step 2: the lateral force that makes the observed sideslip follow that.
        drift_rate = self._sideslip_target.rate + _SIDESLIP_GAIN * (target - self.sideslip_rad)
        self.sideslip_rad += drift_rate * dt
        force = self._mass * (v * (drift_rate + yaw_rate) + gravity)
        # Step 3: the MIT rule, normalised to adapt as fast in gentle turns as in hard ones.
        slip = self._front * steer - 2 * self.sideslip_rad + self._lever * yaw_rate / v
        descent = (force - self.stiffness_nprad * slip) * slip / (slip**2 + _SMALL_SLIP_RAD**2)
        self.stiffness_nprad = clamp(
            self.stiffness_nprad + _ADAPTATION_PER_S * descent * dt, 500.0, 2e5
        )
        return drift_rate

    def _predict(self, v: float, r: float, steer: float, gravity: float) -> float:
        """The largest load transfer ahead. Inputs go on changing only if that raises the risk."""
        dt, stiffness = HORIZON_S / _PREDICTION_STEPS, self.stiffness_nprad
        speed_step = max(self._speed.rate, 0.0) * dt
        steer_step = self._steer.rate * dt if steer * self._steer.rate > 0 else 0.0
        per_mass, per_inertia = stiffness / self._mass, stiffness / self._inertia
        beta, roll, rate = self.sideslip_rad, self._roll.roll_rad, self._roll.roll_rate_radps
        peak = self.llt
        for _ in range(_PREDICTION_STEPS):
            v, steer = v + speed_step, clamp(steer + steer_step, -self._lock, self._lock)
            # Backward Euler: the model is stiff at low speed.
            a11, a12 = 1 + dt * per_inertia * self._spread / v, -dt * per_inertia * self._lever
            a21, a22 = dt * (1 - per_mass * self._lever / v**2), 1 + dt * 2 * per_mass / v
            b1 = r + dt * per_inertia * self._a * self._front * steer
            b2 = beta + dt * (per_mass * self._front * steer - gravity) / v
            determinant = max(a11 * a22 - a12 * a21, 0.1)
            r, beta = (b1 * a22 - a12 * b2) / determinant, (a11 * b2 - a21 * b1) / determinant
            lateral = per_mass * (self._front * steer - 2 * beta + self._lever * r / v)
            roll, rate, llt = self._roll.advance(roll, rate, lateral, dt)
            if abs(llt) > abs(peak):
                peak = llt
        return clamp(peak, -3.0, 3.0)
