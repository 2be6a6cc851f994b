"""Worker processes. A crash or a time-out ends one of them, and costs only the file that it had."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ..records import Order, Record
from . import staging

_ROOT = Path(__file__).parents[3]
_POLL_SECONDS = 0.005
WORKER_FLAG = "--serve-orders"


class _Worker:
    def __init__(self, folder: Path, number: int) -> None:
        self._record, self._log = folder / f"{number}.json", folder / f"{number}.log"
        self._process: subprocess.Popen[bytes] | None = None
        self.order: Order | None = None
        self._began = 0.0

    def begin(self, order: Order) -> None:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = self._start()
        self.order, self._began = order, time.monotonic()
        here = staging.absolute(order)  # the worker has another working directory
        with suppress(OSError):  # if it has died, `poll` says so
            assert self._process.stdin
            self._process.stdin.write(
                json.dumps([asdict(here), str(self._record)]).encode() + b"\n"
            )
            self._process.stdin.flush()

    def poll(self, limit: float) -> Record | None:
        assert self._process
        assert self.order
        code, seconds = self._process.poll(), round(time.monotonic() - self._began, 3)
        if self._record.exists():
            fields = json.loads(self._record.read_text())
            self._record.unlink()
            return Record(
                **fields
                | {"input": self.order.input, "output": fields["output"] and self.order.output}
            )
        if code is None and seconds <= limit:
            return None
        if code is None:
            message = f"It took longer than the time limit of {limit:g} s"
        else:
            last = self._log.read_text(errors="replace").strip().splitlines()[-1:]
            message = (
                f"The worker was killed by signal {-code}"
                if code < 0
                else ": ".join([f"The worker crashed with exit code {code}", *last])
            )
        self.stop()
        return Record(self.order.input, "failed", message, seconds=seconds)

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            with suppress(OSError, ValueError):
                self._process.communicate()
            self._process = None
        self._record.unlink(missing_ok=True)

    def _start(self) -> subprocess.Popen[bytes]:
        blender = sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""
        if blender:
            command = [blender, "--command", "exact_repair", WORKER_FLAG]
        else:
            command = [sys.executable, "-B", "-m", f"{_ROOT.name}.addon.command.batch.worker"]
        with self._log.open("wb") as log:
            return subprocess.Popen(
                command,
                cwd=None if blender else _ROOT.parent,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                # Ctrl-C is the command's to handle. The first is for POSIX, the second for Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )


def run_orders(
    orders: dict[int, Order], jobs: int, limit: float
) -> Generator[dict[int, Record], None, None]:
    """At each step the records that are finished, by their orders' keys, with their outputs in place."""
    waiting = deque(orders)
    keys: dict[_Worker, int] = {}
    with tempfile.TemporaryDirectory(prefix="exact-repair-", ignore_cleanup_errors=True) as folder:
        workers = [_Worker(Path(folder), number) for number in range(min(jobs, len(orders)))]
        try:
            while waiting or any(worker.order for worker in workers):
                for worker in workers:
                    if worker.order and (record := worker.poll(limit)):
                        record, worker.order = staging.conclude(worker.order, record), None
                        yield {keys[worker]: record}
                    if waiting and not worker.order:
                        keys[worker] = waiting.popleft()
                        worker.begin(orders[keys[worker]])
                yield {}
                time.sleep(_POLL_SECONDS)
        finally:
            for worker in workers:
                worker.stop()
                if worker.order:
                    staging.clear(Path(worker.order.staging) if worker.order.output else None)
