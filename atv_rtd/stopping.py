"""End-of-run braking: coming to rest at the end of the path."""

from atv_core.brakes import Brakes
from atv_core.handling import Driveline
from atv_core.units import clamp
from atv_core.vehicle import Vehicle

_PLANNED_SHARE = 0.6  # Of the stopping stroke; the rest is in reserve.
_REACTION_S = 0.25
_EASING_S_PER_MPS = 0.15  # One brake pulls to its side, so at speed it comes on slowly.


class EndOfRun:
    def __init__(self, vehicle: Vehicle, brakes: Brakes, friction: float) -> None:
        self._driveline = Driveline(vehicle)
        self._brake_mps2 = max(brakes.deceleration(brakes.stop_efforts(friction)), 0.01)

    def _coasting_mps2(self, speed: float) -> float:
        driveline = self._driveline
        typical = 0.6 * speed
        return (driveline.resistance_n(typical) + driveline.engine_brake_n(typical)) / (
            driveline.mass_kg
        )

    def distance_m(self, speed: float) -> float:
        deceleration = self._coasting_mps2(speed) + _PLANNED_SHARE * self._brake_mps2
        return (
            speed * speed / (2 * deceleration)
            + (_REACTION_S + 0.25 * _EASING_S_PER_MPS * speed) * speed
        )

    def brake_share(self, speed: float, remaining_m: float, braking_for_s: float) -> float:
        most = braking_for_s / (_EASING_S_PER_MPS * speed) * _PLANNED_SHARE
        needed = speed * speed / (2 * max(remaining_m - 0.1 * speed, 1e-3))
        return clamp((needed - self._coasting_mps2(speed)) / self._brake_mps2, 0.0, min(most, 1.0))
