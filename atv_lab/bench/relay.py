"""One link of a chain of bare rclpy processes: the floor that our graph is measured against.

`python -m atv_lab.bench.relay INDEX HOPS SECONDS`. The last link prints each latency.
"""

import sys
import time
from typing import Any

import rclpy
from std_msgs.msg import Float64


def main(index: int, hops: int, seconds: float) -> None:
    rclpy.init()
    node = rclpy.create_node(f"relay_{index}")
    latencies: list[float] = []
    publisher = node.create_publisher(Float64, f"relay_{index}", 10)

    def arrive(message: Any) -> None:
        latencies.append(time.monotonic() - message.data)

    if index == 0:
        node.create_timer(0.01, lambda: publisher.publish(Float64(data=time.monotonic())))
    else:
        node.create_subscription(
            Float64, f"relay_{index - 1}", arrive if index == hops else publisher.publish, 10
        )
    executor = rclpy.executors.SingleThreadedExecutor()
    executor.add_node(node)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.1)
    print(*latencies[len(latencies) // 10 :])
    rclpy.shutdown()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
