"""Times the product beside its peers, in one run. Use a machine that is otherwise idle.

speed.py tori              a million triangles: repair, check and the operator
speed.py growth            ten times the triangles, for five kinds of mesh
speed.py folder FOLDER     every closed mesh there
speed.py profile [FOLDER]  the shares of whole-array numpy, Python loops and big integers
"""

import argparse
import cProfile
import pstats
from collections import Counter
from pathlib import Path

import tools
import workloads


def stages(run):
    return ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in run["stages"].items())


def tori(call):
    mesh, runs = workloads.crossing_tori(1_000_000), {}
    for tool in (tools.repair, tools.libigl, tools.check, tools.libigl_detection, tools.operator):
        run = runs[tool.__name__] = tools.measure(tool, mesh, call.limit)
        print(
            f"{tool.__name__:18}{run['seconds']:7.2f} s {run['peak']:6.0f} MB  {stages(run)}",
            flush=True,
        )
    for ours, theirs in (
        ("repair", "libigl"),
        ("check", "libigl_detection"),
        ("operator", "repair"),
    ):
        print(f"{ours} / {theirs}: {runs[ours]['seconds'] / runs[theirs]['seconds']:.2f}")


def growth(call):
    for make, count in workloads.GROWTH.items():
        small, large = (
            tools.measure(tools.repair, make(count * factor), call.limit) for factor in (1, 10)
        )
        print(
            f"{make.__name__:18}{count:8,}: {small['seconds']:.2f} -> {large['seconds']:.2f} s, "
            f"x{large['seconds'] / small['seconds']:.1f}; {small['grown']:.0f} -> {large['grown']:.0f} MB, "
            f"x{large['grown'] / small['grown']:.1f}; {stages(large)}",
            flush=True,
        )


def folder(call):
    ratios = {getattr(tools, name): [] for name in call.peers}
    for name, mesh in tools.closed_meshes(call.folder, call.least, call.skip):
        ours = tools.measure(tools.repair, mesh, call.limit)
        line = f"{name[:38]:38}{len(mesh[1]):8,}{ours['seconds']:7.2f} s{ours['peak']:5.0f} MB"
        for peer, found in ratios.items():
            run = tools.measure(peer, mesh, call.limit)
            found += [ours["seconds"] / run["seconds"]] if run else []
            line += f"  /{peer.__name__} " + (f"{found[-1]:.2f}" if run else "none")
        print(f"{line}  {stages(ours)}", flush=True)
    for peer, found in ratios.items():
        mean = tools.geometric_mean(found)
        print(
            f"over {peer.__name__}, on {len(found)} meshes: geometric mean {mean:.2f}, worst {max(found):.2f}"
        )


def profile(call):
    """Big integers are the time of the functions that compute with them; loops likewise."""
    big = {"points.py", "integers.py"}
    loops = {"delaunay.py"}
    meshes = (
        tools.closed_meshes(call.folder, call.least, call.skip)
        if call.folder
        else [("tori", workloads.crossing_tori(1_000_000))]
    )
    totals = Counter()
    for _, mesh in meshes:
        profiler = cProfile.Profile(builtins=False)
        profiler.runcall(tools.kernel.repair, *mesh)
        for (path, _, _), (_, _, own, _, _) in pstats.Stats(profiler).stats.items():
            name = Path(path).name
            totals[
                "big integers"
                if name in big
                else "Python loops"
                if name in loops
                else "whole arrays"
            ] += own
    print(
        ", ".join(
            f"{kind} {seconds / totals.total():.0%}" for kind, seconds in totals.most_common()
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["tori", "growth", "folder", "profile"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument(
        "--least", type=int, default=5000, help="triangles, for a mesh of the folder to count"
    )
    parser.add_argument("--skip", nargs="*", default=[], help="words in names to pass over")
    parser.add_argument("--peers", nargs="*", default=["libigl", "blender_exact"])
    parser.add_argument("--limit", type=float, default=300, help="seconds for one tool on one mesh")
    arguments = parser.parse_args()
    globals()[arguments.what](arguments)
