"""A batch on an existing Dask cluster. Its workers make the outputs, and this process puts them in place."""

import asyncio
import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from ...about import VERSION
from ..records import BatchError, Limits, Order, Record, Steps
from . import on_cluster, staging
from .on_cluster import Terms

_PATIENCE = 5  # seconds, for an address to answer and for a first worker to appear
_SAMPLE = 16  # orders whose files each worker must see. Mounts are few, and files many
_AHEAD = 3  # tasks handed out for each of the workers' threads, so that none waits for this process
# Dask spends half as long on a task as a worker does on a small file, so those go several to a task.
_MOST_IN_TASK, _SMALL_BYTES = 16, 2**18
_LEAST_TASKS = 64  # so that a small batch is still shared out evenly
_ROUND_SECONDS = 0.02
_RECOUNT_SECONDS = 5.0
Task = list[tuple[int, Order]]


@dataclass(frozen=True)
class Cluster:
    client: Any
    terms: Terms
    tell: Callable[[str], None]

    def run(self, orders: Iterator[tuple[int, Order]], count: int) -> Steps:
        """Dask gives up on all tasks on workers that keep dying. Their orders then go alone."""
        suspects: Task = []
        most = min(count // _LEAST_TASKS, _MOST_IN_TASK)
        yield from self._run(_tasks(orders, most), suspects)
        for index, order in suspects:
            guilty: Task = []
            yield from self._run(iter([[(index, order)]]), guilty)
            if guilty:
                yield index, order, Record(order.input, "failed", "Each worker that had it died")

    def _run(self, tasks: Iterator[Task], suspects: Task) -> Steps:
        import distributed

        ended = distributed.as_completed(
            loop=self.client.loop, with_results=True, raise_errors=False
        )
        out: dict[Any, Task] = {}
        threads, counted = 1, -_RECOUNT_SECONDS
        try:
            while True:
                if self.client.status != "running":
                    raise BatchError("the connection to the scheduler is lost")
                if time.monotonic() - counted > _RECOUNT_SECONDS:
                    threads, counted = self._threads(threads), time.monotonic()
                if more := list(islice(tasks, max(_AHEAD * max(threads, 1) - len(out), 0))):
                    futures = self.client.map(
                        on_cluster.work,
                        [[staging.absolute(order) for _, order in task] for task in more],
                        key="exact_repair",
                        pure=False,
                        terms=self.terms,
                    )
                    out.update(zip(futures, more, strict=True))
                    ended.update(futures)
                if not out:
                    return
                yield None
                time.sleep(_ROUND_SECONDS)
                for future, result in ended.next_batch(block=False):
                    task, status = out.pop(future), future.status
                    future.release()
                    if status == "finished" and result:
                        for (index, order), (folder, record) in zip(task, result, strict=True):
                            yield index, replace(order, staging=folder), record
                    elif status == "finished" or (
                        status == "error" and isinstance(result[1], distributed.KilledWorker)
                    ):
                        suspects += task
                    else:
                        raise _stopped_by(result[1] if status == "error" else None)
        finally:
            for future in out:
                future.release()

    def _threads(self, before: int) -> int:
        try:
            threads = sum(self.client.nthreads().values())
        except OSError:
            raise BatchError("the connection to the scheduler is lost") from None
        if before and not threads:
            self.tell("The cluster has no workers left. Waiting for some")
        return threads


def _tasks(orders: Iterator[tuple[int, Order]], most: int) -> Iterator[Task]:
    task: Task = []
    total = 0
    for index, order in orders:
        size = 0
        with suppress(OSError):
            size = os.path.getsize(order.input)
        if task and (len(task) >= most or total + size > _SMALL_BYTES):
            yield task
            task, total = [], 0
        task.append((index, order))
        total += size
    yield from [task] * bool(task)


def _stopped_by(error: BaseException | None) -> BatchError:
    if error is None:
        return BatchError("the scheduler has gone, or has cancelled the work")
    if isinstance(error, on_cluster.Unfit):
        return BatchError(str(error))
    return BatchError(f"a worker cannot run Exact Repair {VERSION}: {error!r}")


@contextmanager
def connected(
    address: str, orders: list[Order], limits: Limits, tell: Callable[[str], None]
) -> Iterator[Cluster]:
    """Raises `BatchError` before any work, unless every worker is fit for it."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        client = _client(address, stack)
        sample = [staging.absolute(order) for order in orders[:: len(orders) // _SAMPLE + 1]]
        terms = Terms(VERSION, limits, _sizes(sample), [])
        try:
            with ExitStack() as tokens:
                _vet(client, address, replace(terms, tokens=_tokens(sample, tokens)))
        except OSError as error:
            raise BatchError(f"the cluster at {address} does not answer: {error}") from None
        stack.callback(_dismiss, client)
        yield Cluster(client, terms, tell)


def _client(address: str, stack: ExitStack) -> Any:
    try:
        import dask
        import distributed
    except ImportError:
        raise BatchError(
            "--scheduler needs Dask. Install Exact Repair with its extra: pip install '.[cluster]'"
        ) from None
    stack.callback(logging.disable, logging.root.manager.disable)
    logging.disable(logging.CRITICAL)  # each cause is named here, in one line
    stack.enter_context(dask.config.set({"distributed.comm.timeouts.connect": _PATIENCE}))
    try:
        if asyncio.run(asyncio.wait_for(_kind_at(address), _PATIENCE)) != "Scheduler":
            raise ValueError("that is a worker, and not the scheduler")
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except OSError:
        raise BatchError(f"no Dask scheduler answers at {address}") from None
    except Exception as error:  # Dask raises many kinds for an address that it cannot use
        raise BatchError(f"cannot connect to {address}: {str(error) or repr(error)}") from None
    stack.callback(_close, client)
    return client


async def _kind_at(address: str) -> str:
    """Dask's client would wait for ever on a server that accepts a connection and says nothing."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        return str((await server.identity())["type"])


def _vet(client: Any, address: str, terms: Terms) -> None:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise BatchError(f"the scheduler at {address} has no workers") from None
    lacking = f"cannot load Exact Repair {VERSION}. Install that version there"
    answers = client.run(on_cluster.objection, terms, on_error="return")
    faults = [
        f"the worker {worker} " + (why if isinstance(why, str) else f"{lacking} ({why!r})")
        for worker, why in sorted(answers.items())
        if why
    ]
    if faults:
        raise BatchError(faults[0] + f". {len(faults)} workers are unfit" * (len(faults) > 1))
    try:  # it unpacks each order on its way
        found = client.run_on_scheduler(on_cluster.version)
    except (ImportError, AttributeError) as error:
        raise BatchError(f"the scheduler {lacking} ({error!r})") from None
    if found != VERSION:
        raise BatchError(f"the scheduler has Exact Repair {found}, and this machine has {VERSION}")


def _sizes(sample: list[Order]) -> dict[str, int]:
    """Of inputs that can be read here. The others are named as unreadable, as in a local batch."""
    return {
        path: -1 if order.in_place else os.path.getsize(path)
        for order in sample
        for path in (order.input, *order.others)
        if os.path.isfile(path) and os.access(path, os.R_OK)
    }


def _tokens(sample: list[Order], stack: ExitStack) -> list[str]:
    """An empty file in the nearest folder that exists above each output."""
    folders = {
        next(filter(os.path.isdir, Path(order.output).parents)) for order in sample if order.output
    }
    tokens = []
    for folder in sorted(folders):
        token = staging.folder_for(folder / "token")
        with suppress(OSError):
            token.touch()
            stack.callback(staging.clear, token)
            tokens.append(str(token))
    return tokens


def _dismiss(client: Any) -> None:
    with suppress(OSError, RuntimeError):
        if client.status == "running":
            client.run(
                on_cluster.dismiss_idle, wait=True, on_error="ignore", callback_timeout=_PATIENCE
            )


def _close(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=_PATIENCE)
