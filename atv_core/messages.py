"""Samples as serialised standard ROS messages. The live graph and the bags use the same bytes."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore
from transforms3d.euler import euler2quat

from atv_core.geodesy import Datum
from atv_core.path import Array
from atv_core.samples import Ins, Raw, Report

T = TypeVar("T")
R = TypeVar("R", bound=NamedTuple)
_CDR_HEADER = b"\0\1\0\0"
_STAMP = struct.Struct("<iI")
_MAP_HEADER = bytes(8) + b"\4\0\0\0map\0"
_POSE_IN_MAP = np.dtype([("header", "V16"), ("pose", "<f8", 7)])
RTK_FLOAT, RTK_INTEGER = (5, 15, 23, 28), (6, 16, 24, 29)


@cache
def typestore() -> Typestore:
    return get_typestore(Stores.ROS2_JAZZY)


def make(kind: str, /, **fields: Any) -> Any:
    """A message such as `geometry_msgs/Point`."""
    return typestore().types[kind.replace("/", "/msg/")](**fields)


def serialise(message: Any) -> bytes:
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


@dataclass(frozen=True)
class Codec(Generic[T]):
    type: str
    encode: Callable[[T], bytes]
    decode: Callable[[bytes], T]


def _write_only(_: Any) -> Any:
    raise TypeError("this topic is for other tools; our nodes do not read it")


def standard(
    kind: str, build: Callable[[T], Any], read: Callable[[Any], T] | None = None
) -> Codec[T]:
    full_name = kind.replace("/", "/msg/")

    def decode(data: bytes) -> T:
        return (read or _write_only)(typestore().deserialize_cdr(data, full_name))

    return Codec(full_name, lambda sample: serialise(build(sample)), decode)


def _split_time(t: float) -> tuple[int, int]:
    # Whole microseconds survive the trip through a float unchanged.
    seconds, microseconds = divmod(round(t * 1e6), 1_000_000)
    return seconds, microseconds * 1000


def _join_time(seconds: int, nanoseconds: int) -> float:
    return (seconds * 1_000_000 + nanoseconds // 1000) / 1e6


def stamp(t: float) -> Any:
    seconds, nanoseconds = _split_time(t)
    return make("builtin_interfaces/Time", sec=seconds, nanosec=nanoseconds)


def time_of(time: Any) -> float:
    return _join_time(time.sec, time.nanosec)


def header(t: float, frame: str = "map") -> Any:
    return make("std_msgs/Header", stamp=stamp(t), frame_id=frame)


def vector(x: float, y: float, z: float) -> Any:
    return make("geometry_msgs/Vector3", x=x, y=y, z=z)


def point(x: float, y: float, z: float = 0.0) -> Any:
    return make("geometry_msgs/Point", x=x, y=y, z=z)


def quaternion(roll: float, pitch: float, yaw: float) -> Any:
    w, x, y, z = euler2quat(roll, pitch, yaw).tolist()
    return make("geometry_msgs/Quaternion", x=x, y=y, z=z, w=w)


def pose(position: Any, orientation: Any) -> Any:
    return make("geometry_msgs/Pose", position=position, orientation=orientation)


def named_values(record: type[R]) -> Codec[R]:
    """A record of floats as a JointState: `name` holds the fields and `position` the values."""
    names = list(record._fields[1:])
    values = struct.Struct(f"<{len(names)}d")
    empty_arrays = bytes(8)

    @cache
    def fixed_part() -> bytes:
        message = make(
            "sensor_msgs/JointState",
            header=header(0.0, ""),
            name=names,
            position=np.zeros(len(names)),
            velocity=np.zeros(0),
            effort=np.zeros(0),
        )
        return serialise(message)[12 : -values.size - len(empty_arrays)]

    def encode(sample: R) -> bytes:
        time = _STAMP.pack(*_split_time(sample[0]))
        return _CDR_HEADER + time + fixed_part() + values.pack(*sample[1:]) + empty_arrays

    def decode(data: bytes) -> R:
        fixed = fixed_part()
        if data.startswith(fixed, 12):
            t = _join_time(*_STAMP.unpack_from(data, 4))
            return record._make((t, *values.unpack_from(data, 12 + len(fixed))))
        # From another release or another program: match by name.
        message: Any = typestore().deserialize_cdr(data, "sensor_msgs/msg/JointState")
        given = dict(zip(message.name, message.position.tolist(), strict=False))
        fields = (given.get(name, record._field_defaults[name]) for name in names)
        return record._make((time_of(message.header.stamp), *fields))

    return Codec("sensor_msgs/msg/JointState", encode, decode)


def _odometry(ins: Ins) -> Any:
    covariance = np.zeros(36)
    covariance[0] = covariance[7] = max(ins.accuracy_m, 0.0) ** 2
    # The level velocity, turned into the body axes that Odometry's twist uses.
    sin_r, cos_r = np.sin(ins.roll_rad), np.cos(ins.roll_rad)
    sin_p, cos_p = np.sin(ins.pitch_rad), np.cos(ins.pitch_rad)
    normal = ins.speed_mps * sin_p + ins.up_speed_mps * cos_p
    linear = vector(
        ins.speed_mps * cos_p - ins.up_speed_mps * sin_p,
        ins.left_speed_mps * cos_r + normal * sin_r,
        normal * cos_r - ins.left_speed_mps * sin_r,
    )
    twist = make("geometry_msgs/Twist", linear=linear, angular=_rates(ins))
    placed = pose(point(ins.east_m, ins.north_m, ins.up_m), _attitude(ins))
    return make(
        "nav_msgs/Odometry",
        header=header(ins.t),
        child_frame_id="base_link",
        pose=make("geometry_msgs/PoseWithCovariance", pose=placed, covariance=covariance),
        twist=make("geometry_msgs/TwistWithCovariance", twist=twist, covariance=np.zeros(36)),
    )


def _attitude(ins: Ins) -> Any:
    return quaternion(ins.roll_rad, ins.pitch_rad, ins.yaw_rad)


def _rates(ins: Ins) -> Any:
    return vector(ins.roll_rate_radps, ins.pitch_rate_radps, ins.yaw_rate_radps)


def _imu(ins: Ins) -> Any:
    unknown = np.zeros(9)
    return make(
        "sensor_msgs/Imu",
        header=header(ins.t, "base_link"),
        orientation=_attitude(ins),
        orientation_covariance=unknown,
        angular_velocity=_rates(ins),
        angular_velocity_covariance=unknown,
        linear_acceleration=vector(ins.force_x_mps2, ins.force_y_mps2, ins.force_z_mps2),
        linear_acceleration_covariance=unknown,
    )


def _fix(ins: Ins) -> Any:
    mode = ins.position_mode
    status = 2 if mode in RTK_FLOAT + RTK_INTEGER else -1 if mode in (0, 1, 2, 10, 11) else 0
    variance = max(ins.accuracy_m, 0.0) ** 2
    return make(
        "sensor_msgs/NavSatFix",
        header=header(ins.t, "base_link"),
        status=make("sensor_msgs/NavSatStatus", status=status, service=1),
        latitude=ins.latitude_deg,
        longitude=ins.longitude_deg,
        altitude=ins.altitude_m,
        position_covariance=(np.eye(3) * variance).ravel(),
        position_covariance_type=1 if variance else 0,
    )


def _acceleration(ins: Ins) -> Any:
    accel = make(
        "geometry_msgs/Accel", linear=vector(ins.ax_mps2, ins.ay_mps2, 0.0), angular=vector(0, 0, 0)
    )
    return make("geometry_msgs/AccelStamped", header=header(ins.t, "base_level"), accel=accel)


def _transforms(ins: Ins) -> Any:
    position = vector(ins.east_m, ins.north_m, ins.up_m)
    frames = {"base_link": _attitude(ins), "base_level": quaternion(0.0, 0.0, ins.yaw_rad)}
    transforms = [
        make(
            "geometry_msgs/TransformStamped",
            header=header(ins.t),
            child_frame_id=frame,
            transform=make("geometry_msgs/Transform", translation=position, rotation=rotation),
        )
        for frame, rotation in frames.items()
    ]
    return make("tf2_msgs/TFMessage", transforms=transforms)


def _wrench(sample: tuple[float, float, float]) -> Any:
    t, lateral, vertical = sample
    wrench = make(
        "geometry_msgs/Wrench", force=vector(0.0, lateral, vertical), torque=vector(0, 0, 0)
    )
    return make("geometry_msgs/WrenchStamped", header=header(t, "base_link"), wrench=wrench)


def _encode_path(points: Array) -> bytes:
    """Pose by pose, a long path would keep a node busy for longer than its watchdog allows."""
    poses = np.zeros(len(points), _POSE_IN_MAP)
    slope = np.gradient(points, axis=0) if len(points) > 1 else np.zeros_like(points)
    half_yaw = np.arctan2(slope[:, 1], slope[:, 0]) / 2
    poses["header"], poses["pose"][:, :2] = _MAP_HEADER, points
    poses["pose"][:, 5], poses["pose"][:, 6] = np.sin(half_yaw), np.cos(half_yaw)
    start = _CDR_HEADER + _MAP_HEADER + struct.pack("<I", len(points))
    # The first pose alone needs padding after its header.
    return start + _MAP_HEADER + bytes(4) + poses.tobytes()[16:] if len(points) else start


def _decode_path(data: bytes) -> Array:
    if data[24:40] == _MAP_HEADER and (len(data) - 28) % _POSE_IN_MAP.itemsize == 0:
        return np.array(np.frombuffer(data, _POSE_IN_MAP, offset=28)["pose"][:, :2])
    return path_points(typestore().deserialize_cdr(data, "nav_msgs/msg/Path"))


def path_points(message: Any) -> Array:
    positions = [(p.pose.position.x, p.pose.position.y) for p in message.poses]
    return np.array(positions, dtype=float).reshape(-1, 2)


def _diagnostics(report: Report) -> Any:
    status = make(
        "diagnostic_msgs/DiagnosticStatus",
        level=int(report.level),
        name=report.source,
        message=report.message,
        hardware_id="atv",
        values=[],
    )
    return make("diagnostic_msgs/DiagnosticArray", header=header(report.t, ""), status=[status])


def _report(message: Any) -> Report:
    t = time_of(message.header.stamp)
    reports = (Report(t, status.level, status.name, status.message) for status in message.status)
    return next(reports, Report(t, 0, "", ""))


def _raw(raw: Raw) -> Any:
    size = len(raw.data)
    dimension = make("std_msgs/MultiArrayDimension", label=raw.link, size=size, stride=size)
    layout = make("std_msgs/MultiArrayLayout", dim=[dimension], data_offset=0)
    return make("std_msgs/UInt8MultiArray", layout=layout, data=np.frombuffer(raw.data, np.uint8))


def _datum(datum: Datum) -> Any:
    origin = Ins(0.0, latitude_deg=datum.latitude_deg, longitude_deg=datum.longitude_deg)
    message = _fix(origin._replace(altitude_m=datum.altitude_m))
    message.header = header(0.0)
    return message


ODOMETRY = standard("nav_msgs/Odometry", _odometry)
IMU = standard("sensor_msgs/Imu", _imu)
FIX = standard("sensor_msgs/NavSatFix", _fix)
ACCELERATION = standard("geometry_msgs/AccelStamped", _acceleration)
TRANSFORMS = standard("tf2_msgs/TFMessage", _transforms)
WRENCH = standard("geometry_msgs/WrenchStamped", _wrench)
PATH = Codec("nav_msgs/msg/Path", _encode_path, _decode_path)
REPORT = standard("diagnostic_msgs/DiagnosticArray", _diagnostics, _report)
RAW = standard(
    "std_msgs/UInt8MultiArray", _raw, lambda m: Raw(m.layout.dim[0].label, m.data.tobytes())
)
DATUM = standard(
    "sensor_msgs/NavSatFix",
    _datum,
    lambda m: Datum(latitude_deg=m.latitude, longitude_deg=m.longitude, altitude_m=m.altitude),
)
TEXT: Codec[str] = standard(
    "std_msgs/String", lambda text: make("std_msgs/String", data=text), lambda m: m.data
)
FLAG: Codec[bool] = standard(
    "std_msgs/Bool", lambda flag: make("std_msgs/Bool", data=flag), lambda m: m.data
)
EMPTY: Codec[None] = Codec("std_msgs/msg/Empty", lambda _: _CDR_HEADER + b"\0", lambda _: None)
CLOCK: Codec[float] = Codec(
    "rosgraph_msgs/msg/Clock",
    lambda t: _CDR_HEADER + _STAMP.pack(*_split_time(t)),
    lambda data: _join_time(*_STAMP.unpack_from(data, 4)),
)


def as_message(kind: str) -> Codec[Any]:
    """For topics whose sample is the message itself."""
    return standard(kind, lambda message: message, lambda message: message)
