"""Times the product beside its peers, in one run. Use a machine that is otherwise idle.

speed.py tori              a million triangles: repair, check and the operator
speed.py growth            ten times the triangles, for each kind of mesh
speed.py folder FOLDER     every closed mesh there
speed.py tangle            how soon input whose crossings explode is refused
speed.py huge              ten million triangles
"""

import argparse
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
        if not (small and large):
            print(f"{make.__name__:18}{count:8,}: no result in {call.limit:g} s", flush=True)
            continue
        print(
            f"{make.__name__:18}{count:8,}: {small['seconds']:.2f} -> {large['seconds']:.2f} s, "
            f"x{large['seconds'] / small['seconds']:.1f}; {small['grown']:.0f} -> {large['grown']:.0f} MB, "
            f"x{large['grown'] / small['grown']:.1f}; {stages(large)}",
            flush=True,
        )


def folder(call):
    ratios = {getattr(tools, name): [] for name in call.peers}
    for name, mesh in tools.closed_meshes(call.folder, call.least, call.skip):
        ours = tools.measure(tools.repair, mesh, call.limit, patience=1.5)
        line = f"{name[:38]:38}{len(mesh[1]):8,}{ours['seconds']:7.2f} s{ours['peak']:5.0f} MB"
        for peer, found in ratios.items():
            run = tools.measure(peer, mesh, call.limit, patience=1.5)
            found += [ours["seconds"] / run["seconds"]] if run else []
            line += f"  /{peer.__name__} " + (f"{found[-1]:.2f}" if run else "none")
        print(f"{line}  {stages(ours)}", flush=True)
    for peer, found in ratios.items():
        mean = tools.geometric_mean(found)
        print(
            f"over {peer.__name__}, on {len(found)} meshes: geometric mean {mean:.2f}, worst {max(found):.2f}"
        )


def huge(call):
    run = tools.measure(tools.repair, workloads.crossing_tori(10_000_000), call.limit, patience=0)
    print(f"ten million triangles: {run['seconds']:.1f} s, {run['peak']:.0f} MB; {stages(run)}")


def tangle(call):
    for bars in (300, 3000):
        run = tools.measure(
            tools.refusal, workloads.bars_through_a_point(bars), call.limit, patience=0
        )
        print(
            f"{bars} bars: "
            + (f"refused in {run['seconds']:.1f} s, {run['peak']:.0f} MB" if run else "not refused")
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["tori", "growth", "folder", "huge", "tangle"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument(
        "--least", type=int, default=5000, help="triangles, for a mesh of the folder to count"
    )
    parser.add_argument("--skip", nargs="*", default=[], help="words in names to pass over")
    parser.add_argument("--peers", nargs="*", default=["libigl", "blender_exact"])
    parser.add_argument("--limit", type=float, default=300, help="seconds for one tool on one mesh")
    arguments = parser.parse_args()
    print(tools.kernel.PATH_IN_USE)
    globals()[arguments.what](arguments)
