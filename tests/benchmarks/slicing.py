"""PrusaSlicer slices a thickened sheet, a drained hollow and a terrain with a base, from the command.

Given files, it slices what `exact-repair printable` makes of each at 80 mm instead.
It needs `prusa-slicer` on the PATH, and exits 1 if that repaired anything or left a layer empty.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tools

files, processes, shapes = tools.load("files"), tools.load("processes"), tools.shapes
LAYER = 0.2  # mm
_MENDS = "open_edges|edges_fixed|degenerate_facets|facets_removed|facets_reversed|backwards_edges"


def slicer(*words):
    done = subprocess.run(["prusa-slicer", *words], capture_output=True, text=True, check=False)
    return done.stdout + done.stderr


def faults(name):
    """What is wrong with the file, to the slicer; and how many layers it gives."""
    info, gcode = slicer("--info", name), Path(name).with_suffix(".gcode")
    found = re.findall(rf"(?:{_MENDS}) = [1-9]\d*", info) + ["not manifold"] * (
        "manifold = yes" not in info
    )
    heights = "--layer-height", str(LAYER), "--first-layer-height", str(LAYER)
    said = slicer("--export-gcode", *heights, "--skirts", "0", "-o", gcode, name)
    layers = gcode.read_text().split(";LAYER_CHANGE")[1:] if gcode.exists() else []
    printed = sum(bool(re.search(r"^G1 X\S+ Y\S+ E\.?\d", layer, re.MULTILINE)) for layer in layers)
    height = float(re.search(r"size_z = (\S+)", info)[1])
    if printed < len(layers) or abs(printed - round(height / LAYER)) > 1 or "mpty layer" in said:
        found.append(f"{printed} layers of {height / LAYER:.0f} have filament")
    return found, printed


def models():
    wave = shapes.grid(30, 30, lambda x, y: 0.15 * np.sin(6 * x))
    yield "sheet", (40 * wave[0][:, [2, 0, 1]], wave[1]), "repair --treat-as sheet --min-wall 1.2"
    ball = shapes.without_where(shapes.sphere(48, 24), lambda x, y, z: z < -0.8 * z.max())
    ball = ball[0] * 20 / abs(ball[0]).max(), ball[1]
    yield "hollow", ball, "hollow --wall 2 --drain 0 0 20 --drain-diameter 4"
    land = shapes.grid(40, 40, lambda x, y: 0.1 * np.sin(7 * x) * np.cos(5 * y))
    yield "terrain", (60 * land[0], land[1]), "repair --base 3"


def fails(source, words):
    failed = False
    for output in (f"made/{source.stem}.{kind}" for kind in ("stl", "3mf")):
        code, out, err = processes.run(*words.split(), source, "-o", output)
        found, layers = ([err], 0) if code else faults(output)
        print(out.partition("\n")[0])
        print(f"  {layers} layers; {', '.join(found) or 'no repair, no empty layer'}", flush=True)
        failed |= bool(found)
    return failed


def main(given):
    if given:
        failures = sum(fails(path, "printable --size 80") for path in given)
        print(f"{len(given) - failures} of {len(given)} are sliced well")
        return bool(failures)
    failed = False
    for name, mesh, words in models():
        files.save(Path(f"{name}.stl"), files.binary_stl(mesh))
        failed |= fails(Path(f"{name}.stl"), words)
    raw = faults("sheet.stl")[0]
    print(f"the sheet as it was given: {', '.join(raw)}")
    return failed or not raw


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(name).resolve() for name in sys.argv[1:]]
        os.chdir(scratch)
        sys.exit(main(paths))
