"""What runs in Dask's processes. Each worker's thread minds a `WorkerProcess`, as a local job does."""

import os
import time
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from ...about import VERSION
from ..records import Limits, Order, Record
from . import staging
from .worker_process import POLL_SECONDS, WorkerProcess, peak_memory

_idle: deque[WorkerProcess] = deque()
_fit_for: deque["Terms"] = deque(maxlen=8)


class Unfit(Exception):
    """This worker cannot take part. The text says why."""


@dataclass(frozen=True)
class Terms:
    """What a worker must have in common with the client."""

    version: str
    limits: Limits
    inputs: dict[str, int]  # some of them, with their sizes; -1 if that may change
    tokens: list[str]  # files that the client has put where outputs will be


def version() -> str:
    return VERSION


def objection(terms: Terms) -> str:
    """Why this process cannot work on these terms, if it cannot."""
    if terms.version != VERSION:
        return f"has Exact Repair {VERSION}, and this machine has {terms.version}"
    for path, size in terms.inputs.items():
        if not os.path.isfile(path):
            return f"does not see {path}. The files must be on shared storage, under the same path"
        if not os.access(path, os.R_OK):
            return f"may not read {path}"
        if size not in (-1, os.path.getsize(path)):
            return f"sees another file as {path}"
    for token in map(Path, terms.tokens):
        if not os.path.isfile(token):
            return f"does not share {token.parent}. Outputs must go to shared storage"
        if not os.access(token.parent, os.W_OK):
            return f"may not write to {token.parent}"
    if terms.limits.memory and not peak_memory(os.getpid()):
        return "cannot watch memory, as --memory needs. That works on Linux only"
    return ""


def work(orders: list[Order], terms: Terms) -> list[tuple[str, Record]]:
    """The staging folder and the record of each. It ends early if nobody waits for them any more."""
    from distributed import get_worker

    host = get_worker()
    if terms not in _fit_for:  # it may have joined after the others were asked
        if why := objection(terms):
            raise Unfit(f"the worker {host.address} {why}")
        _fit_for.append(terms)
    try:
        process = _idle.pop()
    except IndexError:
        process = WorkerProcess(threads=1)
    task, done = host.state.tasks[host.get_current_task()], list[tuple[str, Record]]()
    for order in orders:
        # A new folder, since an earlier attempt may still be writing.
        folder = (
            str(staging.folder_for(Path(order.output))) if order.staging and order.output else ""
        )
        process.begin(replace(order, staging=folder))
        while not (record := process.poll(terms.limits)):
            if task.state == "cancelled":
                process.close()
                for left in filter(None, dict(done)):
                    staging.clear(Path(left))
                return []
            time.sleep(POLL_SECONDS)
        done.append((folder, record))
    _idle.append(process)
    return done


def dismiss_idle() -> None:
    while True:
        try:
            process = _idle.pop()
        except IndexError:
            return
        process.close()
