"""How far some long work has come, and how much time is left."""

import threading
import time

from tqdm import tqdm

from nonpipe.run.progress import say

_PATIENCE = 15.0  # seconds between lines, where there is no terminal


class Meter:
    """A bar in a terminal, and elsewhere a line now and then. The `total` may be an estimate."""

    def __init__(self, title: str, total: int, lines: bool = True) -> None:
        self.lines = lines
        self.title, self.total, self.done = title, max(total, 1), 0
        self.started = self.spoken = time.monotonic()
        shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
        style = {"bar_format": shape, "leave": False, "smoothing": 0}
        self.bar = tqdm(desc=title, total=self.total, disable=None, **style)
        if not self.bar.disable:
            threading.Thread(target=self._tick, daemon=True).start()

    def _tick(self) -> None:
        while not self.bar.disable:  # which a closed bar is
            self.bar.refresh()
            time.sleep(1)

    def close(self) -> None:
        self.bar.close()

    @property
    def time_left(self) -> str:
        elapsed = time.monotonic() - self.started
        return str(tqdm.format_interval(elapsed * (self.total / max(self.done, 1) - 1)))

    def advance(self, count: int) -> None:
        self.bar.update(count := min(count, self.total - self.done))
        self.done, now = self.done + count, time.monotonic()
        if self.lines and self.bar.disable and self.done and now - self.spoken > _PATIENCE:
            say(f"{self.title}: {self.done / self.total:.0%}, about {self.time_left} left")
            self.spoken = now
