"""The command, called in this process on the current folder."""

import json
from pathlib import Path

import numpy as np
import oracle
import shapes
import trimesh
import validators

from exact_repair.addon.command.batch import staging
from exact_repair.addon.command.batch.one_file import carry_out
from exact_repair.addon.command.main import main
from exact_repair.addon.command.records import Order


def call(*words):
    """The exit code, and the report's rows."""
    Path("report.json").unlink(missing_ok=True)
    code = main([*map(str, words), "--json", "report.json"])
    return code, Path("report.json").exists() and json.loads(Path("report.json").read_text())[
        "files"
    ]


def work(source, output, command="repair", others=(), **how):
    """One order as a worker does it, but in this process, which has Blender loaded already."""
    flags = {name: how.pop(name) for name in ("join", "with_modifiers", "pictures") if name in how}
    folder = str(staging.folder_for(Path(output)))
    order = Order(
        str(source), str(output), folder, how, command=command, others=[*map(str, others)], **flags
    )
    record = staging.conclude(order, carry_out(order))
    if record.output and (faults := validators.faults(output)):
        assert validators.faults(source), faults
    return record


def done(source, output, *more, **how):
    record = work(source, output, *more, **how)
    assert record.status in ("repaired", "valid", "done"), record.message
    return record


def mesh_in(path):
    found = trimesh.load(path, process=False, force="mesh")
    return shapes.welded((np.float32(found.vertices), np.array(found.faces)))


def solid_volume(path):
    assert oracle.faults(*mesh_in(path)) == []
    return shapes.volume(*mesh_in(path))
