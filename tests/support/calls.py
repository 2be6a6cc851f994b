"""The command, called in this process on the current folder."""

import json
from pathlib import Path

import numpy as np
import oracle
import shapes
import trimesh

from exact_repair.addon.command.main import main


def call(*words):
    """The exit code, and the report's rows."""
    Path("report.json").unlink(missing_ok=True)
    code = main([*map(str, words), "--json", "report.json"])
    return code, Path("report.json").exists() and json.loads(Path("report.json").read_text())[
        "files"
    ]


def mesh_in(path):
    found = trimesh.load(path, process=False, force="mesh")
    return shapes.welded((np.float32(found.vertices), np.array(found.faces)))


def solid_volume(path):
    assert oracle.faults(*mesh_in(path)) == []
    return shapes.volume(*mesh_in(path))
