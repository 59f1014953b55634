"""Brake rigs: which actuator works which wheels, and how hard a stop may brake."""

from typing import Annotated, Literal

from pydantic import Field

from atv_core.files import locate, read_config
from atv_core.handling import Driveline
from atv_core.settings import Settings, check
from atv_core.units import GRAVITY, clamp
from atv_core.vehicle import WHEELS, Vehicle

MAX_BRAKES = 4
Strokes = tuple[float, float, float, float]
RELEASED: Strokes = (0.0, 0.0, 0.0, 0.0)

_STOP_GRIP_USE = 0.8
_STOP_DECELERATION_MPS2 = 3.0
_PITCH_OVER_USE = 0.5


class Rig(Settings):
    """The wheels that each actuator brakes, as set up for a left turn."""

    actuators: Annotated[
        list[Annotated[list[Literal["fl", "fr", "rl", "rr"]], Field(min_length=1)]],
        Field(min_length=1, max_length=MAX_BRAKES),
    ]
    hand_lever: bool = False
    mirror_for_right_turns: bool = False

    def for_turn(self, direction: str) -> "Rig":
        if direction == "left" or not self.mirror_for_right_turns:
            return self
        other_side = {"fl": "fr", "fr": "fl", "rl": "rr", "rr": "rl"}
        actuators = [[other_side[wheel] for wheel in wheels] for wheels in self.actuators]
        return self.model_copy(update={"actuators": actuators})


def load_rig(name: str) -> Rig:
    file = locate("rigs", name)
    return check(Rig, read_config(file), file)


class Brakes:
    """A rig on a vehicle."""

    def __init__(self, rig: Rig, vehicle: Vehicle) -> None:
        rear = vehicle.brake_rear_nm * (vehicle.lever_rear_share if rig.hand_lever else 1.0)
        torques = (vehicle.brake_front_nm, vehicle.brake_front_nm, rear, rear)
        # Force at each tyre with the actuator at full stroke.
        self.forces_n = [
            [
                torque / vehicle.tyre_radius_m if wheel in wheels else 0.0
                for wheel, torque in zip(WHEELS, torques, strict=True)
            ]
            for wheels in rig.actuators
        ]
        self.count = len(self.forces_n)
        self.max_deceleration_mps2 = (
            _PITCH_OVER_USE * GRAVITY * vehicle.cg_to_front_m / vehicle.cg_height_m
        )
        self._vehicle = vehicle

    def stroke(self, effort: float) -> float:
        """The stroke for a share of full braking force."""
        free, full = self._vehicle.brake_free_m, self._vehicle.brake_stroke_m
        return free + min(effort, 1.0) * (full - free) if effort > 0 else 0.0

    def effort(self, stroke: float) -> float:
        free, full = self._vehicle.brake_free_m, self._vehicle.brake_stroke_m
        return clamp((stroke - free) / (full - free), 0.0, 1.0)

    def strokes(self, efforts: list[float]) -> Strokes:
        a, b, c, d = [self.stroke(effort) for effort in efforts] + [0.0] * (MAX_BRAKES - self.count)
        return a, b, c, d

    def brakes_outer_front(self, actuator: int, turning_left: bool) -> bool:
        return self.forces_n[actuator][1 if turning_left else 0] > 0

    def turns_in(self, actuator: int, turning_left: bool) -> bool:
        """Whether this actuator brakes the inside harder, and so tightens the turn."""
        fl, fr, rl, rr = self.forces_n[actuator]
        return fl + rl > fr + rr if turning_left else fr + rr > fl + rl

    def turns_out(self, actuator: int, turning_left: bool) -> bool:
        return self.turns_in(actuator, not turning_left)

    def stop_efforts(self, friction: float) -> list[float]:
        """A firm stop in a straight line that locks no wheel and keeps the rear wheels down."""
        vehicle = self._vehicle
        grip = _STOP_GRIP_USE * friction * vehicle.grip_ratio * GRAVITY
        efforts = []
        for forces in self.forces_n:
            # Braking unloads the rear, which also carries the engine's drag.
            limits = [
                grip * mass * share / force
                for mass, share, force in zip(
                    vehicle.corner_masses_kg, (1.0, 1.0, 0.4, 0.4), forces, strict=True
                )
                if force > 0
            ]
            efforts.append(min([1.0, *limits]))
        allowed = min(_STOP_DECELERATION_MPS2, self.max_deceleration_mps2)
        scale = min(1.0, allowed / max(self.deceleration(efforts), 1e-9))
        return [effort * scale for effort in efforts]

    def deceleration(self, efforts: list[float]) -> float:
        force = sum(e * sum(forces) for e, forces in zip(efforts, self.forces_n, strict=True))
        return force / Driveline(self._vehicle).mass_kg
