"""Running jobs on this machine's cores."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, as_completed

from pebble import ProcessExpired, ProcessPool

from netsim.sweep.jobs import Job
from netsim.sweep.worker import DIED, TIMED_OUT, Row, failed_row, run_job


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    sys.stdout = sys.stderr  # a program's prints must not land in the summary

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()  # a killed sweep leaves no workers behind


def run_locally(jobs: list[Job], workers: int | None, timeout: float | None) -> Iterator[tuple[Job, Row]]:
    count = min(workers or cores(), len(jobs))
    pool = ProcessPool(count, initializer=_start_worker, context=multiprocessing.get_context("spawn"))
    try:
        futures: dict[Future[Row], Job] = {
            pool.schedule(run_job, [job, {}], timeout=timeout): job for job in jobs
        }
        for future in as_completed(futures):
            try:
                row = future.result()
            except TimeoutError:
                row = failed_row(f"{TIMED_OUT} of {timeout:g} s")
            except ProcessExpired:
                row = failed_row(DIED)
            yield futures[future], row
    finally:
        pool.stop()
        pool.join()
