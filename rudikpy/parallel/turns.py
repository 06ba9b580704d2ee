"""Taking turns at an endpoint, so that all workers together keep to its rate."""

import fcntl
import os
import struct
import time
from pathlib import Path


def next_turn(moment: float, now: float, interval: float, pause: float) -> tuple[float, float]:
    """Return the new time of the next request, and how long the asker must wait. With no wait, the turn is taken."""
    moment = max(moment, now + pause)
    return (moment, moment - now) if moment > now else (now + interval, 0.0)


def turn_by_file(folder: Path, host: str, interval: float, pause: float) -> float:
    """Every process that shares a cache keeps to the time in one small file."""
    with os.fdopen(os.open(folder / f"pace-{host}", os.O_RDWR | os.O_CREAT, 0o600), "r+b", buffering=0) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        (stored,) = struct.unpack("d", file.read(8).ljust(8, b"\0"))
        now = time.time()
        # No server pauses for a week, so anything later is damage.
        moment, delay = next_turn(stored if stored < now + 7 * 86_400 else 0.0, now, interval, pause)
        os.pwrite(file.fileno(), struct.pack("d", moment), 0)
    return delay
