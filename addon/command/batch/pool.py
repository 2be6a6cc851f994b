"""A batch on this machine's cores."""

import time
from collections.abc import Iterator

from ....kernel import THREADS
from ..records import Limits, Order, Steps
from .worker_process import POLL_SECONDS, WorkerProcess


def run_here(orders: Iterator[tuple[int, Order]], jobs: int, limits: Limits) -> Steps:
    """The jobs share the cores."""
    workers = [WorkerProcess(threads=max(THREADS // jobs, 1)) for _ in range(jobs)]
    idle, busy = workers.copy(), dict[WorkerProcess, tuple[int, Order]]()
    try:
        while True:
            while idle and (work := next(orders, None)):
                busy[idle[-1]] = work
                idle.pop().begin(work[1])
            if not busy:
                return
            yield None
            time.sleep(POLL_SECONDS)
            for worker in list(busy):
                if record := worker.poll(limits):
                    idle.append(worker)
                    yield *busy.pop(worker), record
    finally:
        for worker in workers:
            worker.close()
