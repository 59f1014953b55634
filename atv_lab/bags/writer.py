"""A standard rosbag2 in MCAP."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from atv_core import __version__
from atv_core.local_bus import Message
from atv_core.messages import typestore
from atv_core.topics import Topic

_FILE = "bag_0.mcap"
_FOREVER = {"sec": 9223372036, "nsec": 854775807}


def _offered_qos(topic: Topic[Any]) -> str:
    # Metadata version 8, with the middleware's numbers: Iron and everything later read it.
    profile = {
        "history": 1,
        "depth": topic.latched or 20,
        "reliability": 1,
        "durability": 1 if topic.latched else 2,
        "deadline": dict(_FOREVER),
        "lifespan": dict(_FOREVER),
        "liveliness": 1,
        "liveliness_lease_duration": dict(_FOREVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)


class BagWriter:
    def __init__(self, folder: Path, chunk_bytes: int = 2**20) -> None:
        """A kill loses the chunk being filled, so a live recorder keeps chunks small."""
        folder.mkdir(parents=True)
        self._folder = folder
        self._stream = (folder / _FILE).open("wb")
        self._writer = Writer(self._stream, chunk_size=chunk_bytes)
        self._writer.start(profile="ros2", library=f"atv_esc {__version__}")
        self._schemas: dict[str, int] = {}
        self._channels: dict[Topic[Any], int] = {}
        self._counts: dict[Topic[Any], int] = {}
        self._first_ns: int | None = None
        self._last_ns = 0

    def write(self, topic: Topic[Any], time_s: float, data: bytes) -> None:
        if topic not in self._channels:
            self._register(topic)
        self._last_ns = time_ns = round(time_s * 1e6) * 1000
        self._first_ns = time_ns if self._first_ns is None else self._first_ns
        self._counts[topic] += 1
        self._writer.add_message(self._channels[topic], time_ns, data, time_ns)

    def flush(self) -> None:
        self._stream.flush()

    def _register(self, topic: Topic[Any]) -> None:
        kind = topic.codec.type
        if kind not in self._schemas:
            definition = typestore().generate_msgdef(kind, ros_version=2)[0]
            self._schemas[kind] = self._writer.register_schema(kind, "ros2msg", definition.encode())
        self._channels[topic] = self._writer.register_channel(
            topic.full_name,
            "cdr",
            self._schemas[kind],
            {"offered_qos_profiles": _offered_qos(topic)},
        )
        self._counts[topic] = 0

    def close(self) -> None:
        with self._stream:
            self._writer.finish()  # type: ignore[no-untyped-call]
        (self._folder / "metadata.yaml").write_text(
            yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False)
        )

    def _metadata(self) -> dict[str, Any]:
        def span() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._first_ns or 0},
                "duration": {"nanoseconds": max(self._last_ns - (self._first_ns or 0), 0)},
                "message_count": sum(self._counts.values()),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic.full_name,
                    "type": topic.codec.type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": _offered_qos(topic),
                    "type_description_hash": typestore().hash_rihs01(topic.codec.type),
                },
                "message_count": count,
            }
            for topic, count in self._counts.items()
        ]
        return {
            "version": 8,
            "storage_identifier": "mcap",
            **span(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [_FILE],
            "files": [{"path": _FILE, **span()}],
            "custom_data": None,
            "ros_distro": "",
        }


def write_bag(folder: Path, log: Iterable[Message]) -> None:
    writer = BagWriter(folder)
    for time_s, topic, sample in log:
        writer.write(topic, time_s, topic.codec.encode(sample))
    writer.close()
