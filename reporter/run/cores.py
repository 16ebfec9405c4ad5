"""Independent jobs on all cores."""

import gc
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

T = TypeVar("T")
_MOST_ON_WINDOWS = 61


def collect_garbage_rarely() -> None:
    """For processes of our own. Imports, page layout and workbooks make millions of objects that
    all stay alive, and looking through them again and again takes a quarter of a run."""
    gc.set_threshold(500_000, 20, 20)


def core_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_ON_WINDOWS)


def warm_up_printing() -> None:
    from reporter.writers.typeset import press

    if core_count() > 1:
        press.warm_up()


def on_all_cores(jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
    """Each job's result, in order. Workers are spawned, as Windows must, on every system."""
    workers = min(core_count(), len(jobs))
    if workers < 2:
        yield from (job() for job in jobs)
        return
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), collect_garbage_rarely
    )
    try:
        for future in [pool.submit(job) for job in jobs]:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)
