"""Runs other programs, and ends the build with their output if they fail."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: object, cwd: Path | None = None, **variables: str) -> str:
    own = {name: value for name, value in os.environ.items() if "EXACT_REPAIR" not in name}
    words = [str(word) for word in command]
    done = subprocess.run(
        words,
        cwd=cwd,
        env=own | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\nThis failed: {' '.join(words)}")
    return done.stdout
