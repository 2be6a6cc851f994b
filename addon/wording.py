"""The words that panel, operators and command share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..kernel import BooleanReport, RepairReport, Report, SubdivisionReport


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

SURFACES = {
    "plane": Kind("Plane", "Flat", (0.45, 0.6, 0.8)),
    "cylinder": Kind("Cylinder", "Round and straight", (0.2, 0.75, 0.35)),
    "cone": Kind("Cone", "Round and tapering", (1.0, 0.8, 0.15)),
    "sphere": Kind("Sphere", "Round every way", (0.95, 0.3, 0.3)),
    "torus": Kind("Torus", "A ring, or a fillet along a circle", (0.7, 0.4, 0.95)),
    "revolution": Kind("Revolution", "Another curve turned about an axis", (0.1, 0.8, 0.85)),
    "freeform": Kind("Freeform", "None of the others", (0.7, 0.5, 0.35)),
}

# Each option, with its label and its help. One that two tools mean differently has the tool's name first.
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
    "grid": (
        "Grid",
        "Make every coordinate a multiple of this; what is thinner vanishes. 0 for none",
    ),
    "copy": ("Work on a Copy", "Leave the object as it is, and make a new one"),
    "with_modifiers": (
        "With Modifiers",
        "Use the mesh with its modifiers applied. This always makes a new object",
    ),
    "operation": ("Operation", "How the meshes are combined"),
    "operands": ("Operands", "What becomes of the other objects"),
    "cap_material": (
        "Cap Material",
        "For the faces that a cut, a difference or an intersection lays open",
    ),
    "plane_object": ("Plane", "Cut along this object's XY plane, not the 3D cursor's"),
    "point": ("Point", "A point in the plane"),
    "normal": ("Normal", "The way that the plane faces: to its front"),
    "keep": ("Keep", "Which side of the plane stays"),
    "levels": ("Levels", "How often to split each triangle in four"),
    "subdivide_tolerance": (
        "Tolerance",
        "Instead of levels, split only where the mesh is farther than this from the curved surface",
    ),
    "recognize_tolerance": (
        "Tolerance",
        "How far a vertex may be from its surface. 0 for automatic: it follows the mesh's size",
    ),
    "estimate_normals": ("Estimate Normals", "Do so even if the mesh has custom normals"),
    "crease_angle": (
        "Crease Angle",
        "Where normals are estimated, the sharpest bend that is smooth",
    ),
    "merge_distance": (
        "Merge Distance",
        "Take vertices that are this close for one. 0 for only those that coincide on open borders",
    ),
    "scope": ("Parts", "What the assembly is made of"),
    "collection": ("Collection", "The assembly. With none, the active collection"),
    "action": ("Action", "What becomes of the hidden parts"),
    "method": ("Method", "How hidden parts are found"),
    "gap": ("Gap", "Gaps that are narrower than this count as shut"),
    "set_size": (
        "Set Size",
        "For boxes and spheres, the most parts that may hold another between them",
    ),
}
HIDING_OPTIONS = ("method", "gap", "set_size")
NORMAL_OPTIONS = ("estimate_normals", "crease_angle", "merge_distance")
REPAIR_OPTIONS = (
    "goal",
    "remove_cavities",
    "trust_normals",
    "stitch_tolerance",
    "thickness",
    "max_hole_size",
    "stl_safe",
    "grid",
)
# For the options that are a choice, each value with its help. The first is the default.
CHOICES = {
    "goal": {
        "solid": "A closed solid, as for printing: holes are capped and buried faces go",
        "surface": "A clean surface that keeps its borders and inner faces, as for games and film",
    },
    "operation": {
        "union": "What is in any of the meshes",
        "difference": "The first or active mesh, less all the others",
        "intersection": "What is in all of the meshes",
    },
    "operands": {
        "hide": "Hide them in the viewport and in renders",
        "keep": "Leave them as they are",
        "delete": "Delete them",
    },
    "keep": {
        "both": "Each side by itself",
        "front": "The side that the normal points to",
        "back": "The other side",
    },
    "scope": {
        "selection": "The selected objects, with their instances",
        "collection": "The objects of a collection, with their instances",
        "loose_parts": "The loose parts of the active mesh",
    },
    "action": {
        "hide": "Hide them in the viewport and in renders",
        "mark": "Select them, or put loose parts in a vertex group",
        "light_copy": "Make a copy of the assembly without them",
        "delete": "Delete them",
    },
    "method": {
        "exact": "Only parts that others bury or seal in",
        "boxes": "Fast: parts within the box around a few others, though they may be in sight",
        "spheres": "Fast: parts within the sphere around a few others, though they may be in sight",
    },
}
SIDES = ("front", "back")


def key_of(tool: str, option: str) -> str:
    """The option's name in `OPTIONS`, and in the scene's settings."""
    return f"{tool}_{option}" if f"{tool}_{option}" in OPTIONS else option


def figure(value: float) -> str:
    """With two decimals, or three digits if those are more."""
    return f"{value:,.2f}" if abs(value) >= 0.9995 else f"{value:#.3g}"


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


def changes(
    report: RepairReport, length: Callable[[float], str], *, with_grid: bool = False
) -> list[str]:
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
    if with_grid and report.rounds:
        done += _grid_notes(report)
    if report.rounds:
        moved = f"Moved at most {length(report.movement)}"
        done.append(moved if report.movement else "Nothing was moved")
    return done


def combination(
    report: BooleanReport, names: Sequence[str], *, with_grid: bool = False
) -> list[str]:
    """What there is to say of a Boolean or a cut, whose operands have these names."""
    repaired = ", ".join(names[index] for index in report.repaired)
    return [f"Repaired {repaired} first"] * bool(repaired) + _grid_notes(report) * with_grid


def subdivision(report: SubdivisionReport, triangles: int, *, estimated: bool) -> list[str]:
    normals = "estimated normals" if estimated else "its own normals"
    lines = [
        f"{counted(triangles, 'triangle')} after {counted(report.levels, 'level')}, by {normals}"
    ]
    if report.repaired:
        lines.append("Repaired where it curved into itself")
    return lines + ["It was not a valid solid, so the result is not checked"] * (not report.valid)


def region(found: Mapping[str, Any], length: Callable[[float], str]) -> str:
    """Such as "Cylinder, diameter 5.00 mm", from the fields of a `Region`."""
    kind = found["kind"]
    label = SURFACES[kind].label
    if kind in ("cylinder", "sphere"):
        return f"{label}, diameter {length(2 * found['radius'])}"
    if kind == "torus":
        return f"{label}, radii {length(found['major_radius'])}, {length(found['radius'])}"
    if kind == "cone":
        return f"{label}, {math.degrees(2 * found['angle']):.1f}\N{DEGREE SIGN} at its tip"
    return label


def surfaces(kinds: Sequence[str]) -> str:
    """Such as "6 plane, 2 cylinder"."""
    return ", ".join(f"{kinds.count(kind):,} {kind}" for kind in SURFACES if kind in kinds)


def hiding(triangles: Sequence[int], hidden: Sequence[int], done: Sequence[int]) -> list[str]:
    """From each part's number of triangles, the hidden parts, and those of them that could be put away."""
    lines = [f"{len(hidden):,} of {counted(len(triangles), 'part')} hidden"]
    if len(done) < len(hidden):
        lines.append(
            f"{len(hidden) - len(done):,} must stay, for the sake of instances that are seen"
        )
    saved = sum(triangles[index] for index in done)
    return lines + [f"{saved:,} of {sum(triangles):,} triangles saved"] * bool(saved)


def _grid_notes(report: Report) -> list[str]:
    spoilt = {
        "degenerate face": report.degenerate_faces,
        "overlapping pair": report.overlapping_pairs,
        "contradictory shell": report.contradictory_shells,
    }
    return [f"The grid made {', '.join(counted(count, what) for what, count in spoilt.items())}"]
