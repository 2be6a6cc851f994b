"""Pins a release: `python tests/releases/record.py COMMIT`, with the oldest bpy that we support.

Runs that commit's own code, and writes what it offers, does and saves to a folder named for it.
"""

import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def plain(data):
    """As it comes back from JSON."""
    return json.loads(json.dumps(data, default=lambda array: array.tolist()))


def _write(path, data, depth=2):
    """A line for each entry at that depth."""

    def text(value, depth):
        if not (depth and isinstance(value, dict)):
            return json.dumps(value)
        rows = (f"{json.dumps(key)}: {text(item, depth - 1)}" for key, item in value.items())
        return "{\n" + ",\n".join(rows) + "\n}"

    path.write_text(text(plain(data), depth) + "\n")


def record(commit, scratch):
    def git(*words):
        return subprocess.run(
            ["git", *words], cwd=HERE.parents[1], check=True, stdout=subprocess.PIPE
        ).stdout

    folder = HERE / git("rev-parse", "--short=7", commit).decode().strip()
    if folder.exists():
        sys.exit(f"{folder.name} is recorded already, and a record is never changed")
    (scratch / "code.tar").write_bytes(git("archive", commit))
    shutil.unpack_archive(scratch / "code.tar", scratch / "exact_repair")
    sys.path[:0] = [str(scratch), str(HERE.parent / "support")]
    bpy, exact_repair, interface, programs, saved_file = map(
        importlib.import_module, ("bpy", "exact_repair", "interface", "programs", "saved_file")
    )
    exact_repair.register()

    def afresh(function):
        os.chdir(tempfile.mkdtemp(dir=scratch))
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        return function()

    results = {name: afresh(program) for name, program in programs.PROGRAMS.items()}
    afresh(saved_file.make)
    bpy.ops.wm.save_as_mainfile(filepath=str(scratch / "saved.blend"), compress=True)
    folder.mkdir()
    shutil.copy(scratch / "saved.blend", folder)
    _write(folder / "saved.json", saved_file.contents())
    _write(folder / "interface.json", interface.describe(), depth=3)
    _write(folder / "programs.json", results)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        record(sys.argv[1], Path(name))
    os._exit(0)  # bpy can hang on exit
