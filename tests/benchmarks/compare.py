"""Repairs a folder of .npz meshes in two ways, and draws those whose results differ most.

    compare.py FOLDER --against COMMIT     this code, and that of a commit
    compare.py FOLDER --without RULE...    this code with and without each rule; `all` for every one

It prints a line for each mesh that differs. Each picture has a row for a mesh: the input with its backs
red; then this code's result and the other, each from two sides with added faces green, and cut open.
"""

import argparse
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/support"))

import oracle  # noqa: E402
import rules  # noqa: E402
import shapes  # noqa: E402

SIDE, SAMPLES = 240, 4000
APART = 0.005  # of the diagonal
VIEWS = (0.55, -0.7, 0.45), (-0.55, 0.7, -0.45)
GREY, RED, GREEN, BLUE = np.array([[215, 215, 215], [230, 70, 60], [70, 210, 90], [50, 90, 200]])


def repaired(code, rule, paths):
    """In a process of its own, since two versions cannot be imported together. None for a failure."""
    sys.path.insert(0, str(code))
    from exact_repair import kernel

    results = []
    with rules.switched_off(rule) if rule else nullcontext():
        for path in paths:
            try:
                result = kernel.repair(**np.load(path))
                results.append((np.float64(result.vertices), result.triangles, result.source < 0))
            except kernel.RepairError:
                results.append(None)
    return results


def results_of(code, rule, paths):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(repaired, (code, rule, paths))


def difference(one, other):
    """The greater share of either surface that is away from the other."""
    if one is None or other is None:
        return float(one is not other)
    if all(np.array_equal(a, b) for a, b in zip(one, other, strict=True)):
        return 0.0
    rng, reach = np.random.default_rng(0), APART * np.linalg.norm(np.ptp(one[0], axis=0))

    def away(mesh, target):
        corners = mesh[0][mesh[1]]
        area = np.linalg.norm(np.cross(*np.diff(corners, axis=1).swapaxes(0, 1)), axis=1)
        chosen = corners[rng.choice(len(area), SAMPLES, p=area / area.sum())]
        points = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], SAMPLES), chosen)
        return (oracle.distance(points, *target[:2]) > reach).mean()

    return max(away(one, other), away(other, one), 1e-9)


def described(result):
    if result is None:
        return "failed"
    bodies, handles = oracle.bodies_and_handles(*result[:2])
    return f"volume {shapes.volume(*result[:2]):.4g}, {bodies} bodies, {handles} handles"


def row_of_pictures(rendering, given, results):
    points = np.float64(given["vertices"])
    cameras = [rendering.Camera.framing(points[given["triangles"].reshape(-1)], x) for x in VIEWS]

    def picture(camera, mesh, back, kept=lambda depth: depth < np.inf):
        corners = mesh[0][mesh[1]]
        seen = corners @ camera.axes.T - camera.centre
        away = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])[:, 2:] < 0
        colours = np.where(away, back, np.where(mesh[2][:, None], GREEN, GREY)) / 255
        rows = kept(seen[..., 2].mean(axis=1))
        return rendering.draw(camera, corners[rows], colours[rows], ~rows[rows], SIDE)

    tiles = [picture(cameras[0], (points, given["triangles"], given["triangles"][:, 0] < 0), RED)]
    for result in results:
        if result is None:
            tiles += [0 * tiles[0]] * 3
        else:
            tiles += [picture(camera, result, RED) for camera in cameras]
            tiles.append(picture(cameras[0], result, BLUE, lambda depth: depth < 0))
    return np.hstack(tiles)


def report(name, paths, ours, theirs, out, most):
    from exact_repair.addon.command.reports import rendering

    shares = np.array([difference(*pair) for pair in zip(ours, theirs, strict=True)])
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    print(
        f"{name}: {len(order)} of {len(paths)} differ, {(shares > 0.01).sum()} by over 1% of the surface"
    )
    for index in order[:most]:
        print(
            f"  {shares[index]:6.1%} {paths[index].stem}: {described(ours[index])}; "
            f"the other: {described(theirs[index])}"
        )
    if len(order):
        rows = [
            row_of_pictures(rendering, np.load(paths[x]), (ours[x], theirs[x]))
            for x in order[:most]
        ]
        (out / f"{name}.png").write_bytes(rendering.png(np.vstack(rows)))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    other = parser.add_mutually_exclusive_group(required=True)
    other.add_argument("--against", metavar="COMMIT")
    other.add_argument("--without", nargs="+", choices=["all", *rules.RULES], metavar="RULE")
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the pictures")
    parser.add_argument("--most", type=int, default=6, help="meshes in each picture")
    call = parser.parse_args()
    paths = sorted(call.folder.glob("*.npz"))
    call.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        now, then = Path(scratch, "now"), Path(scratch, "then")
        now.mkdir()
        (now / "exact_repair").symlink_to(ROOT)
        sys.path.append(str(now))
        ours = results_of(now, None, paths)
        if call.against:
            archive = Path(scratch, "code.tar")
            subprocess.run(["git", "archive", "-o", archive, call.against], cwd=ROOT, check=True)
            shutil.unpack_archive(archive, then / "exact_repair")
            report(call.against, paths, ours, results_of(then, None, paths), call.out, call.most)
        for rule in rules.RULES if call.without == ["all"] else call.without or ():
            report(rule, paths, ours, results_of(now, rule, paths), call.out, call.most)


if __name__ == "__main__":
    main()
