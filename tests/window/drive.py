#!/usr/bin/env python3
"""Installs the zip in a real Blender, and uses it with mouse and keys as a new user would.

    drive.py BLENDER ZIP FOLDER [--root ROOT] [--only STORY ...]

BLENDER is any command that starts Blender with a window on X11, where xdotool and ImageMagick's
`import` are installed. Screenshots and a log go to FOLDER. If Blender runs in a chroot, give that
as ROOT; FOLDER is then a path within it. The user's own preferences are not touched.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("blender")
    parser.add_argument("zip")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--root", type=Path, default=Path("/"))
    parser.add_argument("--only", nargs="+", default=[], help="Stories, as steps.py names them")
    parser.add_argument("--script", default="steps.py", help="Or freeze.py")
    call = parser.parse_args()
    inside = call.folder.absolute()
    folder = call.root / inside.relative_to("/")
    shutil.rmtree(folder / "user", ignore_errors=True)
    (folder / "user").mkdir(parents=True)
    (folder / "log.txt").write_text("")
    shutil.copy(call.zip, folder / "exact_repair.zip")
    for script in (*HERE.glob("*.py"), HERE.parent / "support" / "shapes.py"):
        shutil.copy(script, folder)
    shutil.copy(HERE.parents[1] / "assets" / "kettlebell.obj", folder)
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(inside / "user")}
    install = [
        "--command",
        "extension",
        "install-file",
        "-r",
        "user_default",
        "-e",
        str(inside / "exact_repair.zip"),
    ]
    subprocess.run([call.blender, *install], env=environment, check=True)
    batch = [
        "--command",
        "exact_repair",
        "repair",
        str(inside / "kettlebell.obj"),
        "-o",
        str(inside / "repaired.glb"),
    ]
    subprocess.run([call.blender, *batch], env=environment, check=True)
    window = ["--window-geometry", "0", "0", "1600", "1000", "--python", str(inside / call.script)]
    run = subprocess.run(
        [call.blender, *window, "--", *call.only],
        env=environment,
        capture_output=True,
        text=True,
        timeout=1800,
        check=False,
    )
    log = (folder / "log.txt").read_text()
    passed = log.endswith("passed\n") and "Traceback" not in run.stdout + run.stderr
    print(log if passed else log + run.stdout + run.stderr)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
