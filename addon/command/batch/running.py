"""Seeing a batch through: what is left to do, who does it, and each record as it ends."""

import signal
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace

from ...wording import counted
from ..records import STATUSES, Limits, Order, Record, Steps
from ..reports.console import Console
from . import staging
from .journal import Journal
from .pool import run_here

# In a batch of more files, only those that need a look get pictures, and so many of each kind.
MOST_PICTURED = 200


class Batch:
    def __init__(
        self, call: Namespace, orders: list[Order], journal: Journal, console: Console
    ) -> None:
        self._call, self._orders, self._journal, self._console = call, orders, journal, console
        self._pictured: Counter[str] = Counter()
        if len(orders) > MOST_PICTURED:
            self._pictured.update({x: MOST_PICTURED for x, code in STATUSES.items() if not code})
        self.has_begun = False

    def run(self, settled: dict[int, Record]) -> bool:
        """Returns whether it was told to stop, which it does between two steps."""
        resumed = {index for index in range(len(self._orders)) if self._journal.resume(index)}
        settled = {
            index: record
            for index, record in settled.items()
            if index not in resumed
            and not (record.status == "skipped" and self._journal.has_seen(index))
        }
        left = [x for x in range(len(self._orders)) if x not in resumed and x not in settled]
        with ExitStack() as stack:
            stack.callback(self._console.clear)
            steps = self._steps(left, stack)
            stops, self.has_begun = _noting_signals(stack), True
            if resumed:
                done = f"{counted(len(resumed), 'file')} done already, as {self._call.log} has it"
                self._console.note(done, len(resumed))
            for index, record in settled.items():
                self._journal.add(index, record)
                self._console.show(record)
            for step in stack.enter_context(closing(steps)):
                if step:
                    self._conclude(*step)
                self._console.tick()
                if stops:
                    break
        return bool(stops)

    def _steps(self, left: list[int], stack: ExitStack) -> Steps:
        call, orders = self._call, [self._orders[index] for index in left]
        limits = Limits(call.timeout, call.memory)
        stack.callback(staging.sweep, orders)
        if call.scheduler is None or not left:
            return run_here(self._handed_out(left), min(call.jobs, len(left)), limits)
        from .cluster import connected

        cluster = stack.enter_context(connected(call.scheduler, orders, limits, self._console.note))
        return cluster.run(self._handed_out(left), len(left))

    def _handed_out(self, left: list[int]) -> Iterator[tuple[int, Order]]:
        for index in left:
            enough = [kind for kind, count in self._pictured.items() if count >= MOST_PICTURED]
            yield index, replace(self._orders[index], unpictured=enough)

    def _conclude(self, index: int, order: Order, record: Record) -> None:
        """The log comes first. So however the run is killed, no input is worked on in place twice."""
        record = record.named_as(order)
        self._pictured[record.kind] += bool(record.pictures)
        self._journal.add(index, record, staging.staged(order, record))
        if (placed := staging.conclude(order, record)) is not record:
            self._journal.add(index, placed)
        self._console.show(placed)


def _noting_signals(stack: ExitStack) -> list[int]:
    stops: list[int] = []
    for number in {signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)}:
        earlier = signal.signal(number, lambda n, _: stops.append(n))
        stack.callback(signal.signal, number, earlier or signal.SIG_DFL)
    return stops
