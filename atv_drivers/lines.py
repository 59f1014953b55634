"""Splitting an ASCII byte stream into lines."""

MAX_LINE_BYTES = 256


class Lines:
    def __init__(self) -> None:
        self.buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, rest = (self.buffer + data).replace(b"\n", b"\r").split(b"\r")
        # An overlong line stays spoilt, so that its tail cannot pass for a reply.
        self.buffer = rest if len(rest) <= MAX_LINE_BYTES else b"\0"
        return lines
