"""A process that is given one order at a time. A crash or a limit ends it, and costs only that file."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from ..records import Limits, Order, Record
from . import staging

WORKER_FLAG = "--serve-orders"
POLL_SECONDS = 0.005
_ROOT = Path(__file__).parents[3]


def peak_memory(pid: int) -> int:
    """The most bytes that a process has held; 0 if it has ended, or the system does not tell."""
    with suppress(OSError):
        status = Path(f"/proc/{pid}/status").read_bytes()
        if found := re.search(rb"VmHWM:\s*(\d+)", status):
            return 1024 * int(found[1])
    return 0


class WorkerProcess:
    def __init__(self, threads: int) -> None:
        self._threads, self._began, self._is_fresh = threads, 0.0, True
        self._folder = tempfile.TemporaryDirectory(
            prefix="exact-repair-", ignore_cleanup_errors=True
        )
        self._record, self._log = (Path(self._folder.name, x) for x in ("record.json", "log"))
        self._process: subprocess.Popen[bytes] | None = None
        self._order: Order | None = None

    def begin(self, order: Order) -> None:
        self._is_fresh = self._process is None or self._process.poll() is not None
        if self._process is None or self._is_fresh:
            self._kill()
            self._process = self._start()
        self._order, self._began = order, time.monotonic()
        here = staging.absolute(order)  # the process has another working directory
        with suppress(OSError):  # if it has died, `poll` says so
            assert self._process.stdin
            self._process.stdin.write(json.dumps([vars(here), str(self._record)]).encode() + b"\n")
            self._process.stdin.flush()

    def poll(self, limits: Limits) -> Record | None:
        """The order's record, once it has ended. Its output is then still in its staging folder."""
        process, order = self._process, self._order
        assert process
        assert order
        code, seconds = process.poll(), round(time.monotonic() - self._began, 3)
        finished = self._record.exists()
        if limits.memory and peak_memory(process.pid) > limits.memory:
            message = f"It needs more memory than the limit of {limits.memory / 2**20:,.0f} MB"
            if not self._is_fresh:  # what earlier files have left in memory must not count
                self._abandon()
                self.begin(order)
                return None
        elif finished:
            record, self._order = Record(**json.loads(self._record.read_text())), None
            self._record.unlink()
            return record
        elif code is not None:
            message = self._cause_of(code)
        elif seconds > limits.seconds:
            message = f"It took longer than the time limit of {limits.seconds:g} s"
        else:
            return None
        self._abandon()
        return Record(order.input, "failed", message, seconds=seconds)

    def close(self) -> None:
        self._abandon()
        self._folder.cleanup()

    def _cause_of(self, code: int) -> str:
        if code < 0:
            return f"The worker was killed by signal {-code}"
        last = self._log.read_text(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"The worker crashed with exit code {code}", *last])

    def _abandon(self) -> None:
        self._kill()
        if self._order and self._order.staging:
            staging.clear(Path(self._order.staging))
        self._order = None

    def _kill(self) -> None:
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
        shares = {"OPENBLAS_NUM_THREADS": "1", "EXACT_REPAIR_THREADS": str(self._threads)}
        with self._log.open("wb") as log:
            return subprocess.Popen(
                command,
                cwd=None if blender else _ROOT.parent,
                env=os.environ | shares,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                # Ctrl-C is the command's to handle. The first is for POSIX, the second for Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
