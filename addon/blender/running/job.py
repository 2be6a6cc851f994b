"""Tasks in a second process, so that the window stays alive and Esc acts at once."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bpy

from ...tasks import Parcel, failure, outcome_path, task_path

_ROOT = Path(__file__).parents[3]
_RELEASE_SECONDS = 2.0  # after that, some other program holds the files
_MOST_LINES = 40  # of an error: enough for a chain of two tracebacks


def _python() -> list[str]:
    """As deaf to other Pythons as Blender's own. `-I` would also hide the folder that it starts in."""
    flags = ["-Es" if flag == "-I" else flag for flag in bpy.app.python_args]
    return [sys.executable, *flags]


class Job:
    """Only one that the artist waits for runs at a time: `Job.running`."""

    running: "Job | None" = None

    def __init__(
        self, title: str, tasks: Callable[[], list[Parcel]], *, in_background: bool = False
    ) -> None:
        """The tasks are made and saved while the process starts."""
        self.title = title
        self._folder = Path(tempfile.mkdtemp(prefix="exact-repair-"))
        try:
            command = [*_python(), "-B", "-m", f"{_ROOT.name}.addon.tasks", str(self._folder)]
            with (
                (self._folder / "stages").open("w") as out,
                (self._folder / "errors").open("w") as err,
            ):
                self._process = subprocess.Popen(
                    command,
                    cwd=_ROOT.parent,
                    stdin=subprocess.PIPE,
                    stdout=out,
                    stderr=err,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        try:
            self.count = len(made := tasks())
            for index, task in enumerate(made):
                task.save(task_path(self._folder, index))
        except BaseException:
            self.close()
            raise
        finally:
            assert self._process.stdin
            self._process.stdin.close()
        if not in_background:
            Job.running = self

    @property
    def done(self) -> bool:
        return self._process.poll() is not None

    def progress(self) -> tuple[str, float]:
        """The stage, and the fraction of all tasks that is done."""
        lines = self._read("stages").split("\n")[:-1]
        if not lines:
            return "starting", 0.0
        index, fraction, stage = lines[-1].split(" ", 2)
        return stage, (int(index) + float(fraction)) / self.count

    def outcomes(self) -> list[Parcel]:
        if code := self._process.returncode:
            cause = "\n".join(self._read("errors").strip().splitlines()[-_MOST_LINES:])
            return [
                failure(f"The work stopped unexpectedly, with exit code {code}\n{cause}".strip())
            ] * self.count
        return [Parcel.load(outcome_path(self._folder, index)) for index in range(self.count)]

    def close(self) -> None:
        """Stop the work if it still runs, and remove its files."""
        self._process.kill()
        self._process.wait()
        if Job.running is self:
            Job.running = None
        # Windows lets go of a killed process's files a moment after it has said that it ended.
        deadline = time.monotonic() + _RELEASE_SECONDS
        shutil.rmtree(self._folder, ignore_errors=True)
        while self._folder.exists() and time.monotonic() < deadline:
            time.sleep(_RELEASE_SECONDS / 100)
            shutil.rmtree(self._folder, ignore_errors=True)

    def _read(self, name: str) -> str:
        try:
            return (self._folder / name).read_text(errors="replace")
        except OSError:
            return ""
