"""Spread a benchmark's runs over processes."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

Task = TypeVar("Task")
Done = TypeVar("Done")


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_cores(work: Callable[[Task], Done], tasks: Sequence[Task], jobs: int) -> Iterator[Done]:
    """Yield each task's result as it is done, in any order."""
    if min(jobs, len(tasks)) <= 1:
        yield from map(work, tasks)
        return
    # Each worker has a core to itself, so threads inside its BLAS would only fight the others.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Spawned, since a fork would copy the progress bar's locks. Ctrl-C is the parent's to handle.
    context = multiprocessing.get_context("spawn")
    quiet = signal.signal, (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(min(jobs, len(tasks)), context, *quiet)
    try:
        for future in as_completed([pool.submit(work, task) for task in tasks]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)
