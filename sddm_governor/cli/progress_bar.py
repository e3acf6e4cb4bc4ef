"""Progress on stderr: a bar in a terminal, and in a log a line at each quarter of the way."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

LOG_INTERVAL = 10.0  # s; often enough to show life, rare enough to leave a log readable


@contextmanager
def progress_bar(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield `update(done)`, which shows how much of `total` is done."""
    if not sys.stderr.isatty():
        yield _logger(label, total)
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.percentage:3.0f}%"),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)


def _logger(label: str, total: float) -> Callable[[float], None]:
    due, quarters = 0.0, 0

    def update(done: float) -> None:
        nonlocal due, quarters
        share = done / total if total else 1.0
        if time.monotonic() >= due or int(4 * share) > quarters:
            due, quarters = time.monotonic() + LOG_INTERVAL, max(quarters, int(4 * share))
            print(f"{label}: {share:.0%}", file=sys.stderr, flush=True)

    return update
