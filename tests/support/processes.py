"""The command as a process, and a Dask cluster on the loopback address for it."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import files
import shapes

ROOT = Path(__file__).resolve().parents[2]
START = (
    f"import sys; sys.path.insert(0, {str(ROOT.parent)!r}); import importlib; "
    f"sys.exit(importlib.import_module({ROOT.name + '.addon.command.main'!r}).main())"
)


def slow_stl():
    """Its repair takes a second or more on either path."""
    ring = shapes.torus(320, 160)
    return files.binary_stl(
        shapes.joined(*(shapes.turned(ring, (1, 2, 3), k / 2) for k in range(4)))
    )


def start(*words, **how):
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | how
    return subprocess.Popen([sys.executable, "-c", START, *map(str, words)], **how)


def run(*words):
    process = start(*words)
    out, err = process.communicate(timeout=200)
    assert "Traceback" not in err
    return process.returncode, out.replace(os.sep, "/"), err.replace(os.sep, "/")


def tree(top="out"):
    return sorted(
        path.relative_to(top).as_posix() for path in Path(top).rglob("*") if path.is_file()
    )


def statuses(path="report.json"):
    return {
        Path(row["input"]).name: row["status"]
        for row in json.loads(Path(path).read_text())["files"]
    }


def until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.01)
    return found


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for path in lists for child in path.read_text().split()]


class Cluster:
    """Started by Dask's own commands, as the manual has it."""

    def __init__(self, folder, workers=2):
        self.folder, self.workers = Path(folder), []
        notice = self.folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", notice)
        until(lambda: notice.exists() and notice.read_text().endswith("}"))
        self.address = json.loads(notice.read_text())["address"]
        for _ in range(workers):
            self.add_worker()

    def add_worker(self, *flags, source=ROOT.parent):
        flags = *(flags or ["--no-nanny"]), "--nthreads", 1, "--local-directory", self.folder
        log = self.folder / f"worker{len(self.workers)}.log"
        self.workers.append(self._dask("worker", self.address, *flags, source=source, log=log))
        until(lambda: "Registered to" in log.read_text())
        return self.workers[-1]

    def close(self):
        for process in (*self.workers, self.scheduler):
            if process.poll() is None:
                os.killpg(process.pid, 9)
            process.wait()

    def _dask(self, *words, source=ROOT.parent, log=None):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        with (log or self.folder / "scheduler.log").open("w") as out:
            return subprocess.Popen(
                [Path(sys.executable).with_name("dask"), *map(str, words), *local],
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": str(source), "TMPDIR": str(self.folder)},
                stdout=out,
                stderr=out,
                start_new_session=True,
            )
