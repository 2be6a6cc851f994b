"""Prints a digest of four operations' results on a folder's largest meshes, to compare platforms by.

    tests/windows/python tests/windows/digests.py FOLDER | diff - <(python tests/windows/digests.py FOLDER)

The folder holds .npz files with `vertices` and `triangles`. tests/arm/python serves as well. Each uses
the core that its `run` has left in the checkout, and the first line says whether there is one.
"""

import argparse
import hashlib
import importlib
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT.parent))
kernel = importlib.import_module(f"{ROOT.name}.kernel")


def results(vertices, triangles):
    low, high = vertices.min(axis=0).astype(float), vertices.max(axis=0).astype(float)
    solid = kernel.repair(vertices, triangles)
    yield "repair", [solid]
    mesh = solid.vertices, solid.triangles
    yield "cut", kernel.cut(*mesh, (low + high) / 2, (0.2, 0.3, 1))
    yield "boolean", [kernel.boolean([mesh, (mesh[0] + (high - low) / 7, mesh[1])], "difference")]
    try:
        yield "hollow", [kernel.hollow(*mesh, float((high - low).max()) / 40)]
    except kernel.MeshError:  # it is too thin
        yield "hollow", []


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=10)
    call = parser.parse_args()
    sys.stdout.reconfigure(newline="\n")
    print(kernel.PATH_IN_USE)
    paths = sorted(call.folder.glob("*.npz"), key=lambda x: (-len(np.load(x)["triangles"]), x.name))
    for path in paths[: call.count]:
        for name, found in results(**np.load(path)):
            arrays = [x for one in found for x in (one.vertices, one.triangles)]
            digest = hashlib.sha256(b"".join(x.tobytes() for x in arrays)).hexdigest()[:16]
            print(path.stem, name, sum(len(x.triangles) for x in found), digest, flush=True)


if __name__ == "__main__":
    main()
