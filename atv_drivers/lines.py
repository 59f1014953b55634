"""Splitting an ASCII byte stream into lines."""

MAX_LINE_BYTES = 256


class Lines:
    def __init__(self) -> None:
        self.buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes; some may be empty."""
        lines = (self.buffer + data).splitlines()
        rest = lines.pop() if lines and data[-1:] not in (b"\r", b"\n") else b""
        # An overlong line stays spoilt, so that its tail cannot pass for a reply.
        self.buffer = rest if len(rest) <= MAX_LINE_BYTES else b"\0"
        return lines
