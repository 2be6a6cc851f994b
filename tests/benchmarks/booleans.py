"""Booleans and cuts, judged by the tests' oracle. Use a machine that is otherwise idle.

booleans.py chain          1,000 unions and differences on one block
booleans.py pairs FOLDER   seeded pairs of the closed meshes there, beside Blender and Manifold
"""

import argparse
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import tools

families, oracle, shapes, kernel = (
    tools.load("families"),
    tools.load("oracle"),
    tools.shapes,
    tools.kernel,
)
OPERATIONS = ("union", "intersection", "difference")


def chain(call):
    rng, mesh, rows = np.random.default_rng(call.seed), shapes.box(-1, 1), []
    for step in range(1, 1001):
        start = time.perf_counter()
        result = kernel.boolean([mesh, families.tool(rng)], OPERATIONS[2 * (step % 2)])
        rows.append((time.perf_counter() - start, len(mesh[1])))
        mesh = result.vertices, result.triangles
        assert not result.report.repaired
        assert oracle.faults(*mesh) == [], step
        if step % 100 == 0:
            seconds, triangles = np.mean(rows[-100:], axis=0)
            print(
                f"to {step}: {triangles:,.0f} triangles, {1e3 * seconds:.0f} ms a step, "
                f"{1e6 * seconds / triangles:.1f} us a triangle, {_sliver_share(*mesh):.2%} slivers",
                flush=True,
            )
    print("faults once it is on a printer's bed:", oracle.faults(*shapes.on_a_bed(mesh, rng)))


def _sliver_share(points, triangles):
    """Triangles that are a thousand times as long as they are wide."""
    sides = np.diff(points.astype(float)[triangles[:, [0, 1, 2, 0]]], axis=1)
    area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    return np.mean(1000 * area < (sides**2).sum(axis=2).max(axis=1))


def ours(a, b, operation):
    return lambda: kernel.boolean([a, b], operation), lambda done: (done.vertices, done.triangles)


def ours_unproved(a, b, operation):
    """With operands that this process has not seen, so that they are checked first."""
    tools.forget_proofs()
    return ours(a, b, operation)


def blender_exact(a, b, operation):
    """The evaluation of a Boolean modifier."""
    bpy = tools.empty_blender()
    first, second = tools.blender_object(*a), tools.blender_object(*b)
    graph = bpy.context.evaluated_depsgraph_get()
    modifier = first.modifiers.new("Boolean", "BOOLEAN")
    modifier.object, modifier.solver = second, "EXACT"
    modifier.operation = (
        operation.upper().removesuffix("ION") if operation == "intersection" else operation.upper()
    )
    return graph.update, lambda _: tools.load("scenes").mesh_of(first.evaluated_get(graph))


def blender_exact_self(a, b, operation):
    """With Self Intersection, which it needs unless the operands are known to be valid."""
    tool = blender_exact(a, b, operation)
    tools.load("bpy").data.objects["Mesh"].modifiers[0].use_self = True
    return tool


def manifold(a, b, operation):
    """From arrays to arrays."""
    import manifold3d as m

    kind = dict(
        zip(OPERATIONS, (m.OpType.Add, m.OpType.Intersect, m.OpType.Subtract), strict=True)
    )[operation]

    def run():
        solids = [m.Manifold(m.Mesh(points, faces.astype(np.uint32))) for points, faces in (a, b)]
        return m.Manifold.batch_boolean(solids, kind).to_mesh()

    return run, lambda done: (np.array(done.vert_properties), np.array(done.tri_verts))


def _three_results(tool, a, b, judge=True):
    """For each operation the best seconds, whether the result is valid or empty, its volume,
    and whether it is still valid on a printer's bed.
    """
    rows = []
    for operation in OPERATIONS:
        times = []
        while len(times) < 3 and sum(times) < 0.3:
            run, read = tool(a, b, operation)
            start = time.perf_counter()
            done = run()
            times.append(time.perf_counter() - start)
        seconds, mesh = min(times), read(done)
        if not (len(mesh[1]) and judge):
            rows.append((seconds, True, 0, True))
            continue
        placed = shapes.on_a_bed(mesh, np.random.default_rng(0))
        valid, sturdy = (not oracle.faults(*x) for x in (mesh, placed))
        rows.append((seconds, valid, shapes.volume(*mesh), sturdy))
    return np.array(rows)


def posed_pairs(call):
    """Valid solids of one size that overlap. The second is turned in two pairs of three."""
    meshes = [
        (n, m) for n, m in tools.closed_meshes(call.folder, 0, call.skip) if len(m[1]) <= call.most
    ]
    for seed in range(call.seed, call.seed + call.count):
        rng, names, pair = np.random.default_rng(seed), [], []
        for index in rng.choice(len(meshes), 2, replace=False):
            name, (points, faces) = meshes[index]
            mesh = (
                (points - (points.min(axis=0) + points.max(axis=0)) / 2.0)
                / np.ptp(points, axis=0).max(),
                faces,
            )
            if pair:
                mesh = shapes.moved(
                    shapes.tumbled(mesh, rng) if seed % 3 else mesh,
                    rng.uniform(-0.15, 0.15, 3) * (seed % 6 > 0),
                )
            solid = kernel.repair(*mesh)
            pair.append((solid.vertices, solid.triangles))
            names.append(name[:24])
        yield f"{seed:3} {names[0]:25}{names[1]:25}", *pair, rng


def pairs(call):
    peers, ratios, valid, errors = (
        [globals()[name] for name in call.peers],
        defaultdict(list),
        Counter(),
        [],
    )
    for line, a, b, rng in posed_pairs(call):
        own, unproved = _three_results(ours, a, b), _three_results(ours_unproved, a, b, judge=False)
        halves = kernel.cut(*a, rng.uniform(-0.1, 0.1, 3), rng.normal(size=3))
        halves = [(half.vertices, half.triangles) for half in halves if len(half.triangles)]
        first, second = shapes.volume(*a), shapes.volume(*b)
        union, common, rest = own[:, 2]
        missing = [
            union + common - first - second,
            rest + common - first,
            sum(shapes.volume(*h) for h in halves) - first,
        ]
        errors.append(np.abs(missing) / (first + second))
        valid.update(ours=own[:, 1].sum(), cuts=not any(oracle.faults(*half) for half in halves))
        valid.update({"ours on a bed": own[:, 3].sum()})
        line += (
            f"{own[:, 0].sum():6.2f} s, {own[:, 1].sum():.0f} valid, off by {errors[-1].max():.0e}"
        )
        for peer in peers:
            if (theirs := tools.apart(_three_results, (peer, a, b), call.limit)) is not None:
                ratios[peer].extend(np.stack([own[:, 0], unproved[:, 0]], axis=1) / theirs[:, :1])
                valid[peer.__name__] += theirs[:, 1].sum()
                line += f"  /{peer.__name__} {own[:, 0].sum() / theirs[:, 0].sum():.2f}"
        print(line, flush=True)
    print(
        f"valid, of {3 * call.count} Booleans and {call.count} cuts:",
        {name: int(n) for name, n in valid.items()},
    )
    print(
        "worst volume errors of union, difference and cut, over both volumes:",
        np.max(errors, axis=0),
    )
    for peer, found in ratios.items():
        proved, unproved = map(tools.geometric_mean, np.transpose(found))
        print(
            f"over {peer.__name__}, on {len(found)}: geometric mean {proved:.2f}; "
            f"{unproved:.2f} if the operands must be checked"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["chain", "pairs"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100, help="pairs")
    parser.add_argument("--most", type=int, default=100_000, help="triangles, for a mesh to count")
    parser.add_argument("--skip", nargs="*", default=[], help="words in names to pass over")
    parser.add_argument(
        "--peers", nargs="*", default=["blender_exact", "blender_exact_self", "manifold"]
    )
    parser.add_argument("--limit", type=float, default=60, help="seconds for a peer on one pair")
    arguments = parser.parse_args()
    globals()[arguments.what](arguments)
