"""The words that panel, operators and command share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..kernel import RepairReport


@dataclass(frozen=True)
class Kind:
    label: str
    meaning: str
    colour: tuple[float, float, float]


KINDS = {
    "degenerate": Kind("Degenerate", "Faces with no area", (1.0, 0.9, 0.1)),
    "overlap": Kind("Overlap", "Faces that lie on each other", (1.0, 0.5, 0.05)),
    "intersection": Kind("Intersection", "Faces that cross or touch others", (0.95, 0.12, 0.12)),
    "shell": Kind("Shell", "Parts that are buried or inside out", (0.6, 0.35, 1.0)),
    "open": Kind("Open", "Faces at the rim of a hole or crack", (0.1, 0.8, 0.95)),
    "non_manifold": Kind("Non-Manifold", "Faces at a pinched edge or vertex", (1.0, 0.35, 0.8)),
    "flipped": Kind("Flipped", "Faces that face against their neighbours", (0.2, 0.35, 1.0)),
}

# Each of the kernel's options of `repair`, with its label and its help.
OPTIONS = {
    "goal": ("Goal", "What the result should be"),
    "remove_cavities": ("Remove Cavities", "Fill hollows that are closed off from the outside"),
    "trust_normals": (
        "Trust Normals",
        "Take an inside-out part for empty space, instead of turning it",
    ),
    "stitch_tolerance": (
        "Stitch Tolerance",
        "The widest crack to stitch. Automatic: it follows the mesh's size and edge lengths",
    ),
    "thickness": (
        "Thickness",
        "What sheets that enclose nothing are given. Automatic: a thousandth of the mesh's size",
    ),
    "max_hole_size": ("Max Hole Size", "In a surface, fill holes up to this width"),
    "stl_safe": (
        "Safe for STL",
        "Move touching parts apart by the least that works, so that they stay valid in an STL file",
    ),
}
GOALS = {
    "solid": "A closed solid, as for printing: holes are capped and buried faces go",
    "surface": "A clean surface that keeps its borders and inner faces, as for games and film",
}


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def defects(counts: Mapping[str, int]) -> str:
    """Such as "12 intersection, 4 open"."""
    return ", ".join(f"{n:,} {KINDS[kind].label.lower()}" for kind, n in counts.items() if n)


def summed(reports: Sequence[RepairReport]) -> RepairReport:
    """One report for several objects."""
    values: dict[str, Any] = {}
    for name in (field.name for field in fields(RepairReport)):
        each = [getattr(report, name) for report in reports]
        if name in ("before", "after"):
            values[name] = {kind: sum(counts[kind] for counts in each) for kind in KINDS}
        else:
            values[name] = (max if name in ("movement", "thickness", "stitch_tolerance") else sum)(
                each
            )
    return RepairReport(**values)


def changes(report: RepairReport, length: Callable[[float], str]) -> list[str]:
    """What a repair did, a short line for each thing. `length` writes a length in the mesh's units."""
    before, after = report.before, report.after
    lines = {
        "Removed faces with no area": before["degenerate"],
        "Merged overlapping faces": before["overlap"],
        "Cut along intersections": before["intersection"],
        "Mended buried or inside-out parts": before["shell"] > after["shell"],
        "Welded open edges": before["open"] > after["open"]
        and not (report.stitches or report.caps or report.sheets),
        "Undid non-manifold joints": before["non_manifold"] > after["non_manifold"],
        "Turned flipped faces": before["flipped"] > after["flipped"],
        f"Made {counted(report.stitches, 'stitch', 'stitches')}": report.stitches,
        f"Capped {counted(report.caps, 'hole')}": report.caps,
        f"Made {counted(report.sheets, 'sheet')} {length(report.thickness)} thick": report.sheets,
        f"Removed {counted(report.loose_vertices, 'loose vertex', 'loose vertices')}": report.loose_vertices,
        f"Parted {counted(report.parted, 'vertex', 'vertices')} for STL": report.parted,
    }
    done = [line for line, happened in lines.items() if happened]
    if report.rounds:
        moved = f"Moved at most {length(report.movement)}"
        done.append(moved if report.movement else "Nothing was moved")
    return done
