"""The vehicle description."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, model_validator

from atv_core.settings import Fraction, NonNegative, Positive, Settings, check
from atv_core.units import GRAVITY, MPH

WHEELS = ("fl", "fr", "rl", "rr")

Size = Annotated[float, Field(ge=0.1, le=6)]
Mass = Annotated[float, Field(ge=10, le=2000)]
Inertia = Annotated[float, Field(ge=5, le=1e5)]
Spring = Annotated[float, Field(ge=1e3, le=1e7)]
Delay = Annotated[float, Field(ge=0, le=0.5)]
Stroke = Annotated[float, Field(ge=0.002, le=0.3)]


class Axle(NamedTuple):
    track_m: float
    spring_npm: float
    damper_nspm: float
    antiroll_nmprad: float


class Vehicle(Settings):
    """Defaults are assumptions for a mid-sized utility ATV. docs/configuration.md explains each."""

    name: str
    origins: dict[str, str] = {}

    corner_masses_kg: tuple[Mass, Mass, Mass, Mass]
    wheelbase_m: Size
    track_front_m: Size
    track_rear_m: Size
    cg_height_m: Size
    roll_inertia_kgm2: Inertia
    pitch_inertia_kgm2: Inertia
    yaw_inertia_kgm2: Inertia
    rollover_threshold_g: Annotated[float, Field(ge=0.1, le=2)]

    unsprung_mass_kg: Annotated[float, Field(ge=1)] = 16.0
    spring_front_npm: Spring = 11000.0
    spring_rear_npm: Spring = 14000.0
    damper_front_nspm: Positive = 800.0
    damper_rear_nspm: Positive = 900.0
    antiroll_front_nmprad: NonNegative = 0.0
    antiroll_rear_nmprad: NonNegative = 3500.0
    roll_centre_m: NonNegative = 0.12
    bump_travel_m: Positive = 0.11
    outrigger_roll_rad: Annotated[float, Field(ge=0.1, le=1.2)] = 0.4

    tyre_model: Literal["linear", "fiala", "dugoff", "pacejka"] = "fiala"
    tyre_radius_m: Size = 0.305
    tyre_vertical_npm: Spring = 60000.0
    tyre_damping_nspm: NonNegative = 150.0
    tyre_lateral_npm: Spring = 10000.0
    standing_deflection_ratio: Fraction = 0.5
    cornering_front_nprad: Spring = 4000.0
    cornering_rear_nprad: Spring = 12000.0
    cornering_load_exponent: Fraction = 0.8
    relaxation_m: Annotated[float, Field(ge=0.02, le=2)] = 0.2
    wheel_inertia_kgm2: Annotated[float, Field(ge=0.1, le=20)] = 0.7
    grip_ratio: Annotated[float, Field(ge=0.2, le=3)] = 1.0

    steering_ratio: Positive = 1.4
    steering_lock_rad: Annotated[float, Field(ge=0.1, le=1.0)] = 0.56
    steering_offset_rad: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    steer_rate_radps: Positive = 1.0
    steer_delay_s: Delay = 0.04

    throttle_stroke_m: Stroke = 0.025
    throttle_free_m: NonNegative = 0.003
    throttle_rate_mps: Positive = 0.1
    throttle_delay_s: Delay = 0.03
    drive_force_n: Positive = 2200.0
    power_w: Positive = 21000.0
    engine_brake_n: NonNegative = 400.0
    driveline_inertia_kgm2: NonNegative = 5.0
    driveline_lag_s: Annotated[float, Field(ge=0.005, le=2)] = 0.15
    rolling_resistance: Annotated[float, Field(ge=0, le=0.3)] = 0.03
    drag_area_m2: NonNegative = 0.9

    brake_stroke_m: Stroke = 0.02
    brake_free_m: NonNegative = 0.001
    brake_rate_mps: Positive = 0.04
    brake_delay_s: Delay = 0.06
    hydraulic_lag_s: Annotated[float, Field(ge=0.002, le=1)] = 0.04
    brake_front_nm: Positive = 650.0
    brake_rear_nm: Positive = 300.0
    lever_rear_share: Fraction = 0.0
    has_abs: bool = False

    esc_steer_gate_rad: NonNegative = 0.15708
    esc_speed_gate_mps: NonNegative = 10 * MPH
    esc_recovery_speed_mps: Positive | None = None
    esc_brake_low: Fraction = 0.3
    esc_brake_high: Fraction = 0.6

    tilt_table_ratio: Positive | None = None
    threshold_asphalt_g: Positive | None = None
    threshold_dirt_g: Positive | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> "Vehicle":
        rules = {
            "throttle_free_m must be less than throttle_stroke_m": (
                self.throttle_free_m < self.throttle_stroke_m
            ),
            "brake_free_m must be less than brake_stroke_m": (
                self.brake_free_m < self.brake_stroke_m
            ),
            "unsprung_mass_kg must be under half of each corner mass": (
                self.unsprung_mass_kg < min(self.corner_masses_kg) / 2
            ),
            "roll_centre_m must be below cg_height_m": self.roll_centre_m < self.cg_height_m,
            "esc_brake_low must not exceed esc_brake_high": (
                self.esc_brake_low <= self.esc_brake_high
            ),
            "rollover_threshold_g cannot exceed the static stability factor": (
                self.rollover_threshold_g <= self.stability_factor * 1.001
            ),
            "spring_front_npm and spring_rear_npm are too soft to hold the body upright": (
                self.roll_stiffness_nmprad > 1.2 * self.weight_n * self.roll_arm_m
            ),
        }
        for problem, holds in rules.items():
            if not holds:
                raise ValueError(problem)
        return self

    @property
    def axles(self) -> tuple[Axle, Axle]:
        return (
            Axle(
                self.track_front_m,
                self.spring_front_npm,
                self.damper_front_nspm,
                self.antiroll_front_nmprad,
            ),
            Axle(
                self.track_rear_m,
                self.spring_rear_npm,
                self.damper_rear_nspm,
                self.antiroll_rear_nmprad,
            ),
        )

    @property
    def mass_kg(self) -> float:
        return sum(self.corner_masses_kg)

    @property
    def weight_n(self) -> float:
        return self.mass_kg * GRAVITY

    @property
    def cg_to_front_m(self) -> float:
        return self.wheelbase_m * sum(self.corner_masses_kg[2:]) / self.mass_kg

    @property
    def cg_to_rear_m(self) -> float:
        return self.wheelbase_m - self.cg_to_front_m

    @property
    def cg_left_m(self) -> float:
        fl, fr, rl, rr = self.corner_masses_kg
        return ((fl - fr) * self.track_front_m + (rl - rr) * self.track_rear_m) / 2 / self.mass_kg

    @property
    def track_m(self) -> float:
        return (self.track_front_m + self.track_rear_m) / 2

    @property
    def stability_factor(self) -> float:
        return self.track_m / 2 / self.cg_height_m

    @property
    def roll_arm_m(self) -> float:
        return self.cg_height_m - self.roll_centre_m

    @property
    def roll_stiffness_nmprad(self) -> float:
        """Of the body against the ground: suspension and tyres in series."""
        return sum(stiffness for stiffness, _ in self.axle_roll())

    @property
    def roll_damping_nmsprad(self) -> float:
        return sum(damping for _, damping in self.axle_roll())

    @property
    def roll_gradient_rad_per_mps2(self) -> float:
        moment = self.mass_kg * self.roll_arm_m
        return moment / (self.roll_stiffness_nmprad - moment * GRAVITY)

    @property
    def roll_at_lift_rad(self) -> float:
        """The body's roll when the second inside wheel leaves the ground."""
        links = self.rollover_threshold_g * self.roll_centre_m
        masses = sum(self.corner_masses_kg[:2]), sum(self.corner_masses_kg[2:])
        return max(
            mass * GRAVITY * (self.track_m / 2 - links) / stiffness
            for mass, (stiffness, _) in zip(masses, self.axle_roll(), strict=True)
        )

    def axle_roll(self) -> list[tuple[float, float]]:
        """Roll stiffness and damping of the front axle, then the rear."""
        axles = []
        for track, spring, damper, bar in self.axles:
            lever = track**2 / 2
            suspension, tyres = spring * lever + bar, self.tyre_vertical_npm * lever
            share = tyres / (suspension + tyres)
            damping = damper * share**2 + self.tyre_damping_nspm * (1 - share) ** 2
            axles.append((suspension * share, damping * lever))
        return axles

    def changed(self, **values: Any) -> "Vehicle":
        return check(Vehicle, self.model_dump() | values, f"vehicle {self.name}")

    def calibrated(self, to: str, **values: float) -> "Vehicle":
        rounded = {key: float(f"{value:.4g}") for key, value in values.items()}
        return self.changed(
            **rounded, origins=self.origins | dict.fromkeys(values, f"calibrated: {to}")
        )
