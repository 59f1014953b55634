"""Roll and pitch against gravity, from an IMU and the speed alone."""

import math

from atv_core.samples import Ins
from atv_core.units import GRAVITY


class _Tilt:
    """A Kalman filter of one axis: velocity, tilt angle and gyro bias.

    A wrong angle leaks gravity into the velocity, which is measured.
    """

    _ACCELERATION_NOISE, _GYRO_NOISE, _BIAS_DRIFT = 0.03**2, 4e-4**2, 1e-5**2  # Per second.

    def __init__(self, velocity_noise: float, velocity: float, angle: float) -> None:
        self.velocity, self.angle, self._bias = velocity, angle, 0.0
        self._noise = velocity_noise
        self._covariance = (0.01, 0.0, 0.0, 0.01, 0.0, 1e-3**2)

    def step(self, acceleration: float, rate: float, measured_velocity: float, dt: float) -> None:
        vv, va, vb, aa, ab, bb = self._covariance
        leak = -GRAVITY * dt
        self.velocity += acceleration * dt + leak * math.sin(self.angle)
        self.angle += (rate - self._bias) * dt
        vv += 2 * leak * va + leak * leak * aa + self._ACCELERATION_NOISE * dt
        va += leak * aa - dt * vb - leak * dt * ab
        vb += leak * ab
        aa += -2 * dt * ab + dt * dt * bb + self._GYRO_NOISE * dt
        ab -= dt * bb
        bb += self._BIAS_DRIFT * dt

        spread = vv + self._noise / dt
        kv, ka, kb = vv / spread, va / spread, vb / spread
        surprise = measured_velocity - self.velocity
        self.velocity += kv * surprise
        self.angle += ka * surprise
        self._bias += kb * surprise
        self._covariance = (
            vv - kv * vv,
            va - kv * va,
            vb - kv * vb,
            aa - ka * va,
            ab - ka * vb,
            bb - kb * vb,
        )


class AttitudeFilter:
    """Reads the specific force, the rates and the speed; never the INS's own attitude."""

    def __init__(self) -> None:
        self.roll_rad = 0.0
        self._axes: tuple[_Tilt, _Tilt] | None = None

    def step(self, ins: Ins, dt: float) -> float:
        speed, yaw_rate = ins.speed_mps, ins.yaw_rate_radps
        sideways = ins.force_y_mps2 - speed * yaw_rate
        if self._axes is None or dt <= 0:
            self._axes = self._axes or (
                _Tilt(0.15**2, 0.0, math.atan2(sideways, ins.force_z_mps2)),
                _Tilt(0.05**2, speed, math.atan2(ins.force_x_mps2, ins.force_z_mps2)),
            )
        else:
            roll, nose_up = self._axes
            sin_roll, cos_roll = math.sin(roll.angle), math.cos(roll.angle)
            turning = ins.pitch_rate_radps * sin_roll + yaw_rate * cos_roll
            roll_rate = ins.roll_rate_radps - turning * math.tan(nose_up.angle)
            nose_up_rate = yaw_rate * sin_roll - ins.pitch_rate_radps * cos_roll
            # The vehicle goes where it points, on average: its sideways speed is about zero.
            roll.step(sideways, roll_rate, 0.0, dt)
            nose_up.step(ins.force_x_mps2, nose_up_rate, speed, dt)
        self.roll_rad = self._axes[0].angle
        return self.roll_rad
