"""The local east-north-up frame."""

import math
from typing import Annotated, Any

import pymap3d
from pydantic import Field

from atv_core.settings import Settings


class Datum(Settings):
    """The origin of the `map` frame, on WGS 84."""

    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    longitude_deg: Annotated[float, Field(ge=-180, le=180)]
    altitude_m: float = 0.0

    def to_local(self, latitude_deg: Any, longitude_deg: Any) -> tuple[Any, Any]:
        """East and north of points or arrays. Height is left out: a path has none."""
        east, north, _ = pymap3d.geodetic2enu(
            latitude_deg, longitude_deg, self.altitude_m, *self._origin
        )
        return east, north

    def to_geodetic(self, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        height = self.altitude_m
        drop = (east_m**2 + north_m**2) / 2 / 6.371e6  # Of the ground below the tangent plane.
        latitude, longitude, _ = pymap3d.enu2geodetic(
            east_m, north_m, -drop, self.latitude_deg, self.longitude_deg, height
        )
        return latitude, longitude

    @property
    def _origin(self) -> tuple[float, float, float]:
        return self.latitude_deg, self.longitude_deg, self.altitude_m


class Projection:
    """`Datum.to_local` and back for a stream of nearby points, fast enough for every sample.

    It is linear around a point that follows the vehicle, which is good to a millimetre.
    """

    _REACH_M = 50.0

    def __init__(self, datum: Datum) -> None:
        self.datum = datum
        self._linearise(datum.latitude_deg, datum.longitude_deg)

    def _linearise(self, latitude: float, longitude: float) -> None:
        step = 1e-5
        east, north = map(float, self.datum.to_local(latitude, longitude))
        east_lat, north_lat = map(float, self.datum.to_local(latitude + step, longitude))
        east_lon, north_lon = map(float, self.datum.to_local(latitude, longitude + step))
        self._at = (latitude, longitude, east, north)
        self._slope = (
            (east_lat - east) / step,
            (east_lon - east) / step,
            (north_lat - north) / step,
            (north_lon - north) / step,
        )
        # Map yaw of true east here: meridians converge away from the datum.
        self.convergence_rad = math.atan2(self._slope[3], self._slope[1])

    def to_local(self, latitude: float, longitude: float) -> tuple[float, float]:
        lat0, lon0, east0, north0 = self._at
        a, b, c, d = self._slope
        east = a * (latitude - lat0) + b * (longitude - lon0)
        north = c * (latitude - lat0) + d * (longitude - lon0)
        if math.hypot(east, north) > self._REACH_M:
            self._linearise(latitude, longitude)
            return self._at[2:]
        return east0 + east, north0 + north

    def to_geodetic(self, east: float, north: float) -> tuple[float, float]:
        if math.hypot(east - self._at[2], north - self._at[3]) > self._REACH_M:
            self._linearise(*map(float, self.datum.to_geodetic(east, north)))
        lat0, lon0, east0, north0 = self._at
        a, b, c, d = self._slope
        east, north, determinant = east - east0, north - north0, a * d - b * c
        latitude = lat0 + (d * east - b * north) / determinant
        return latitude, lon0 + (a * north - c * east) / determinant
