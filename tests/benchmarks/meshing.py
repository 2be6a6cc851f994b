"""Does Gmsh fill a repair with tetrahedra? Needs PyPI's `gmsh`.

meshing.py FOLDER [--damage FILE.py]

Each mesh there, as `vertices` and `triangles` in an .npz file, is scaled to a diagonal of 1 and repaired
with `min_feature`. With --damage it is first broken by each function in that module's `KINDS`, which take
vertices, triangles and a random generator. A result passes if Gmsh's tetrahedra have its volume.
"""

import argparse
import importlib
import sys
from pathlib import Path

import numpy as np
import tools


def filled_volume(points, triangles):
    """Every shell is a surface of one volume, and Gmsh keeps the triangles as they are."""
    import gmsh

    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    surface = gmsh.model.addDiscreteEntity(2)
    gmsh.model.mesh.addNodes(2, surface, np.arange(len(points)) + 1, points.ravel())
    gmsh.model.mesh.addElementsByType(surface, 2, [], triangles.ravel() + 1)
    gmsh.model.geo.addVolume([gmsh.model.geo.addSurfaceLoop([surface])])
    gmsh.model.geo.synchronize()
    try:
        gmsh.model.mesh.generate(3)
    except Exception:  # it raises nothing more definite
        return 0.0
    cells = gmsh.model.mesh.getElementsByType(4)[0]
    return float(np.abs(gmsh.model.mesh.getElementQualities(cells, "volume")).sum())


def cases(call):
    kinds = [None]
    if call.damage:
        sys.path.insert(0, str(call.damage.parent))  # its own imports go before the tests' helpers
        kinds = importlib.import_module(call.damage.stem).KINDS
    for path in sorted(call.folder.glob("*.npz")):
        with np.load(path) as arrays:
            points, triangles = np.float64(arrays["vertices"]), np.int64(arrays["triangles"])
        points = (points - points.mean(axis=0)) / np.linalg.norm(np.ptp(points, axis=0))
        for kind in kinds:
            rng = np.random.default_rng(call.seed)
            mesh = kind(points, triangles, rng) if kind else (points, triangles)
            yield f"{path.stem[:40]:41}{kind.__name__ if kind else '':14}", mesh


def main(call):
    passed = []
    for name, mesh in cases(call):
        try:
            result = tools.kernel.repair(*mesh, min_feature=call.min_feature)
        except (tools.kernel.MeshError, tools.kernel.RepairError) as error:
            passed.append(False)
            print(name, error, flush=True)
            continue
        report, solid = result.report, (np.float64(result.vertices), result.triangles)
        volume = tools.apart(filled_volume, solid, call.limit) or 0.0
        passed.append(abs(volume / report.volume - 1) < 1e-4)
        said = f"{report.cleared} cleared, {report.features_left} left"
        print(name, "filled" if passed[-1] else "NOT FILLED", said, flush=True)
    print(f"filled: {sum(passed)} of {len(passed)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--damage", type=Path)
    parser.add_argument("--min-feature", type=float, default=1e-4, help="of the diagonal")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=120, help="seconds for Gmsh on one mesh")
    main(parser.parse_args())
