"""What users wait for, as ratios of times in one run. Use a machine that is otherwise idle.

waits.py open FOLDER        repairs of the open .npz meshes there, over `check`
waits.py closed FOLDER      repairs of the closed ones, over trueform's outer shell
waits.py boolean FOLDER     each solid less the next, with operands to check, over Manifold
waits.py hollow FOLDER      a wall of 1% of the diagonal, over MeshLib's inward offset
waits.py thicken FOLDER     a minimum wall of the same, over `check`

With `--against COMMIT`, the time is over that of the commit's code instead. Both are then on the plain path.
The peers are on PyPI, as trueform, manifold3d and meshlib.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tools

LEAST, MOST = 5000, 150_000  # triangles, for a repair to count
WALL = 0.01
PATIENCE = 3  # seconds, after which there is no second run
LIMIT = 3600


def jobs(what, folder, skip):
    """Each a name, and the meshes for one call."""
    found = []
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as arrays:
            mesh = arrays["vertices"], arrays["triangles"]
        if any(word in path.stem for word in skip):
            continue
        if what not in ("open", "closed"):
            points = mesh[0] - mesh[0].mean(axis=0)
            points /= np.linalg.norm(np.ptp(points, axis=0))
            found.append((path.stem, (np.float32(points), mesh[1])))
        elif LEAST <= len(mesh[1]) <= MOST and tools.is_closed(mesh) == (what == "closed"):
            found.append((path.stem, mesh))
    if what == "boolean":
        return [
            (name, a, b) for (name, a), (_, b) in zip(found, found[1:] + found[:1], strict=True)
        ]
    return found


def seconds(call):
    """The better of two runs. Each is told its number."""
    times = []
    for number in (1, 2):
        start = time.perf_counter()
        call(number)
        times.append(time.perf_counter() - start)
        if times[0] > PATIENCE:
            break
    return min(times)


def ours(what, work, code=None):
    if code:
        sys.path.insert(0, str(code.parent))
    kernel = tools.load(f"{code.name}.kernel") if code else tools.kernel
    calls = {
        "open": kernel.repair,
        "closed": kernel.repair,
        "boolean": lambda a, b, c, d: kernel.boolean([(a, b), (c, d)], "difference"),
        "hollow": lambda *mesh: kernel.hollow(*mesh, WALL),
        "thicken": lambda *mesh: kernel.repair(*mesh, min_wall=WALL),
    }

    def timed(meshes):
        """In another order, the triangles are not taken for a mesh that has been proved already."""
        given = {x: [y for v, f in meshes for y in (v, np.roll(f, x, axis=0))] for x in (1, 2)}
        if what != "boolean":
            given = dict.fromkeys(given, meshes[0])
        return seconds(lambda number: calls[what](*given[number]))

    return [timed(meshes) for _, *meshes in work]


def checking(mesh):
    return lambda _: tools.kernel.check(*mesh)


def outer_shell(mesh):
    import trueform

    points, triangles = tools.shapes.welded(mesh)
    points, triangles = np.float32(points), np.int32(triangles)
    return lambda _: trueform.outer_shell(trueform.Mesh(triangles, points))


def difference(*meshes):
    from manifold3d import Manifold, Mesh

    def run(_):
        one, other = (Manifold(Mesh(points, np.uint32(faces))) for points, faces in meshes)
        return (one - other).to_mesh()

    return run


def inward_offset(mesh):
    from meshlib import mrmeshnumpy, mrmeshpy

    def run(_):
        settings = mrmeshpy.OffsetParameters()
        settings.voxelSize = WALL / 3
        solid = mrmeshnumpy.meshFromFacesVerts(np.int32(mesh[1]), mesh[0])
        return mrmeshpy.offsetMesh(mrmeshpy.MeshPart(solid), -WALL, settings)

    return run


PEERS = {
    "open": checking,
    "closed": outer_shell,
    "boolean": difference,
    "hollow": inward_offset,
    "thicken": checking,
}


def beside_release(what, work, commit):
    os.environ["EXACT_REPAIR_PLAIN"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        archive, code = Path(scratch, "code.tar"), Path(scratch, "earlier_exact_repair")
        subprocess.run(
            ["git", "archive", "-o", archive, commit], cwd=tools.TESTS.parent, check=True
        )
        shutil.unpack_archive(archive, code)
        return [tools.apart(ours, (what, work, x), LIMIT) for x in (None, code)]


def beside_peer(what, work):
    """Mesh by mesh, so that both meet the machine in the same state."""
    pairs = [(ours(what, [job])[0], seconds(PEERS[what](*job[1:]))) for job in work]
    return zip(*pairs, strict=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=PEERS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--against", metavar="COMMIT")
    parser.add_argument("--skip", nargs="*", default=[], help="words in names to pass over")
    parser.add_argument("--every", type=int, default=1, help="take only one mesh in so many")
    call = parser.parse_args()
    work = jobs(call.what, call.folder, call.skip)[:: call.every]
    if not work:
        parser.error(f"{call.folder} has no such meshes")
    own, theirs = (
        beside_release(call.what, work, call.against)
        if call.against
        else beside_peer(call.what, work)
    )
    for (name, *_), one, other in zip(work, own, theirs, strict=True):
        print(f"{name[:44]:45}{one:8.3f} s{other:8.3f} s{one / other:8.2f}")
    ratios = np.divide(own, theirs)
    print(
        f"{call.what}, {len(work)} meshes: geometric mean {tools.geometric_mean(ratios):.2f}, "
        f"worst {ratios.max():.2f}; median time {np.median(own):.2f} s, longest {max(own):.1f} s"
    )


if __name__ == "__main__":
    main()
