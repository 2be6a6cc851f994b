"""How panel, operators and command say what was found and done."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ..kernel import (
    BooleanReport,
    HollowReport,
    PrintableReport,
    RepairReport,
    Report,
    SubdivisionReport,
)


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

# What a repair has added, by its name in `ROLES`, and what it has taken away.
CHANGES = {
    "cap": Kind("Cap", "Faces that close a hole", (0.15, 0.9, 0.3)),
    "bridge": Kind("Bridge", "Faces that join rims or parts", (0.75, 0.95, 0.1)),
    "back": Kind(
        "Thickness", "Faces that give a sheet or a thin wall its thickness", (0.95, 0.7, 0.4)
    ),
    "rebuilt": Kind("Rebuilt", "Faces in place of ones too shaken to stitch", (0.0, 0.6, 0.55)),
    "plug": Kind(
        "Plug", "Faces that shut a narrow gap, behind which all is filled", (0.9, 0.35, 0.75)
    ),
    "cavity": Kind("Cavity", "The walls of a hollow, and its drains", (0.3, 0.7, 1.0)),
    "removed": Kind("Removed", "Faces that were buried, doubled or loose", (0.95, 0.95, 1.0)),
}
MARKS = {
    "solid": Kind("Marked Solid", "Pieces to close", (0.35, 0.5, 0.75)),
    "sheet": Kind("Marked Sheet", "Pieces to give a thickness", (0.8, 0.5, 0.55)),
    "keep_open": Kind("Kept Open", "Rims that a surface keeps", (0.55, 1.0, 0.6)),
}
THIN = {
    "thin_wall": Kind("Thin Wall", "Faces at a wall that is too thin to print", (0.85, 0.3, 0.1))
}
FLAWS = THIN | {
    "fragile": Kind(
        "Fragile",
        "Specks and near misses: valid, but perhaps no longer once the mesh is moved",
        (0.55, 0.75, 1.0),
    )
}
SHOWN = KINDS | FLAWS | CHANGES | MARKS
OVERHANG = Kind("Overhang", "Faces that need support", (1.0, 0.75, 0.1))
DRAIN = Kind("Drain", "Where Hollow will make a bore", (0.2, 0.9, 1.0))


@dataclass(frozen=True)
class Guess:
    text: str  # with a place for its share
    remedy: str
    option: str  # that overrules it, with this value
    value: str | bool | float

    def advice(self, share: float) -> str:
        """For the command."""
        flag = f"--{self.option.replace('_', '-')}" + f" {self.value}" * (self.value is not True)
        return f"A large guess: {self.text.format(share)}. {flag} overrules it"


GUESSES = {
    "capped": Guess("Caps are {:.0%} of the surface", "Treat as Sheet", "treat_as", "sheet"),
    "buried": Guess("Closing it buried {:.0%} of it", "Treat as Sheet", "treat_as", "sheet"),
    "thickened": Guess("{:.0%} was taken for a sheet", "Treat as Solid", "treat_as", "solid"),
    # No repair makes this guess now, but saved files may hold it.
    "rebuilt": Guess("{:.0%} of it was built anew", "Goal: Surface", "goal", "surface"),
    "turned": Guess("{:.0%} was turned outward", "Trust Normals", "trust_normals", True),
    "stitched": Guess("Stitches moved it by {:.1%}", "Do Not Stitch", "stitch_tolerance", 0.0),
    "bored": Guess(
        "Holes that face each other became bores, {:.0%} of the surface",
        "Treat as Solid",
        "treat_as",
        "solid",
    ),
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

POWERS = ("", "\N{SUPERSCRIPT TWO}", "\N{SUPERSCRIPT THREE}")
SIDES = ("front", "back")


def figure(value: float) -> str:
    """With two decimals, or three digits if those are more."""
    return f"{value:,.2f}" if abs(value) >= 0.9995 else f"{value:#.3g}"


def millimetres(measure: float, power: int = 1) -> str:
    """A length, area or volume of the print, to three digits or all before the point."""
    if power == 3 and measure >= 1000:
        return f"{_digits(measure / 1000)} cm{POWERS[2]}"
    if power == 1 and 0 < measure < 0.001:
        return f"{1000 * measure:.2g} \N{MICRO SIGN}m"
    return f"{_digits(measure)} mm{POWERS[power - 1]}"


def _digits(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


def print_size(sides: Iterable[float]) -> str:
    """In millimetres."""
    return " \N{MULTIPLICATION SIGN} ".join(map(_digits, sides)) + " mm"


def odd_size(longest: float, remedy: str) -> str:
    return f"It is {millimetres(longest)} long. If that is not meant, set its size with {remedy}"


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
    report: RepairReport,
    length: Callable[[float], str],
    *,
    with_grid: bool = False,
    min_wall: float = 0.0,
    min_feature: float = 0.0,
) -> list[str]:
    """What a repair did, a short line for each thing. `length` writes a length in the mesh's units."""
    before, after, gaps = report.before, report.after, report.bridges - report.struts
    holes = report.caps - gaps
    lines = {
        "Removed faces with no area": before["degenerate"] > after["degenerate"],
        "Merged overlapping faces": before["overlap"] > after["overlap"],
        "Cut along intersections": before["intersection"] > after["intersection"],
        "Mended buried or inside-out parts": before["shell"] > after["shell"],
        "Welded open edges": before["open"] > after["open"]
        and not (report.stitches or report.caps or report.sheets or report.bases),
        "Undid non-manifold joints": before["non_manifold"] > after["non_manifold"],
        "Turned flipped faces": before["flipped"] > after["flipped"],
        f"Made {counted(report.stitches, 'stitch', 'stitches')}": report.stitches,
        "Trimmed patches that overlap": report.trimmed_area,
        f"Capped {counted(holes, 'hole')}": holes,
        f"Bridged {counted(gaps - report.bores, 'gap')}": gaps - report.bores,
        f"Lined {counted(report.bores, 'bore')}": report.bores,
        f"Tied parts with {counted(report.struts, 'strut')}": report.struts,
        f"Filled {counted(report.cavities, 'hollow')}": report.cavities,
        f"Made {counted(report.sheets, 'sheet')} {length(report.thickness)} thick": report.sheets,
        f"Removed {counted(report.loose_vertices, 'loose vertex', 'loose vertices')}": report.loose_vertices,
        f"Removed {counted(report.small_parts, 'small part')}": report.small_parts,
        f"Closed {counted(report.handles, 'tiny handle')}": report.handles,
        f"Cleared {counted(report.cleared, 'face')} under {length(min_feature)}": report.cleared,
        f"Thickened thin walls to {length(min_wall)}": report.thickened_area,
        f"Added {counted(report.bases, 'base')}": report.bases,
        f"Parted {counted(report.parted, 'vertex', 'vertices')} for STL": report.parted,
    }
    done = [line for line, happened in lines.items() if happened]
    if with_grid and report.rounds:
        done += _grid_notes(report)
    if report.rounds:
        grown = report.thickened_area or report.sheets or report.bases
        moved = f"{'All else moved' if grown else 'Moved'} at most {length(report.movement)}"
        done.append(moved if report.movement else f"Nothing{' else' * bool(grown)} was moved")
    return done


def shortfalls(report: RepairReport, *, with_base: bool) -> list[str]:
    """What was asked of a repair, and has not been done."""
    left = report.features_left
    lines = {
        "Some walls are still too thin; Find Thin shows them": report.thin_area,
        "No base was added: it has no open rim that faces down": with_base and not report.bases,
        f"{counted(left, 'face')} under Min Feature could not be cleared": left,
    }
    return [line for line, holds in lines.items() if holds]


def printing(report: PrintableReport, min_wall: float, measure: Callable[..., str]) -> list[str]:
    """What Make Printable did. `measure` writes a length, or given a power an area or a volume."""
    holes = report.caps - (report.bridges - report.struts)
    lines = {
        f"Capped {counted(holes, 'hole')}": holes > 0,
        f"Filled {measure(report.filled_volume, 3)} that was hidden"
        + f", or behind gaps under {measure(report.gap)}" * bool(report.gap): report.filled_volume,
        f"Thickened thin walls to {measure(min_wall)}": report.thickened_area or report.sheets,
        f"Tied parts with {counted(report.struts, 'strut')}": report.struts,
        f"{counted(report.parts, 'piece')}, {measure(report.volume, 3)}": True,
    }
    return [line for line, happened in lines.items() if happened]


def still_thin(report: PrintableReport, measure: Callable[..., str]) -> list[str]:
    """A warning, if there is need. `measure` is as for `printing`."""
    return [f"{measure(report.thin_area, 2)} of wall is still too thin"] * bool(report.thin_area)


def thin_faces(count: int, length: str) -> str:
    return (
        f"{counted(count, 'face')} at walls under {length}" if count else f"No wall under {length}"
    )


def fragile_faces(count: int) -> str:
    return f"{counted(count, 'fragile face')} may not stay valid when the mesh is moved"


def hollowing(report: HollowReport, volume: Callable[[float], str]) -> list[str]:
    share = report.saved_volume / (report.saved_volume + report.volume)
    return ["Repaired it first"] * report.repaired + [
        f"Made {counted(report.cavities, 'cavity', 'cavities')}, {counted(report.drains, 'drain')}",
        f"Saved {volume(report.saved_volume)}, or {share:.0%}",
    ]


def sealed(points: Sequence[Sequence[float]]) -> list[str]:
    """A warning for each cavity that has no drain, from a point in it."""
    return [
        f"The cavity at ({', '.join(f'{x:.3g}' for x in point)}) has no drain" for point in points
    ]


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
