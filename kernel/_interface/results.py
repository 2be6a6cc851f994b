"""What operations return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._mesh.measures import volume
from .._solid.draft import donors
from .._solid.finish import Finished
from .._solid.proofs import digest, remember
from ..arrays import FloatArray, IndexArray, Mask, no_indices, sort_rows


@dataclass(frozen=True, kw_only=True)
class Report:
    """What any operation that makes a solid tells. Lengths are in the mesh's own units.

    Attributes:
        rounds: how often the mesh was rounded and checked; 0 if there was no need.
        movement: a bound on how far any vertex was moved, by stitching, rounding and settling.
        volume: the result's volume. It means nothing for a surface that is open.
        degenerate_faces: triangles that rounding left with no area. This and the next two are the
            counts of Arakawa and Yamaguchi. Large ones show that a grid is too coarse.
        overlapping_pairs: pairs of triangles that rounding laid on each other.
        contradictory_shells: spaces that rounding buried or turned inside out.
    """

    rounds: int
    movement: float
    volume: float
    degenerate_faces: int = 0
    overlapping_pairs: int = 0
    contradictory_shells: int = 0


@dataclass(frozen=True, kw_only=True)
class BooleanReport(Report):
    """Of a Boolean or a cut.

    Attributes:
        repaired: the operands that were not valid, and were repaired first.
    """

    repaired: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RepairReport(Report):
    """What a repair found and did.

    Attributes:
        before: for each kind of defect, how many input triangles had it.
        after: the same for the result.
        stitches: border vertices that were merged, or put into an edge beside them.
        stitch_tolerance: the widest gap that would have been stitched; 0 if there were no borders.
        caps: openings that were closed, by a cap or a bridge.
        cap_area: the area of those, including parts that ended up buried.
        bridges: those of the openings that had several rims, and the struts.
        sheets: sheets that were given a thickness.
        thickness: that thickness, or the greatest of them; 0 if there were none.
        trimmed_area: of faces that were removed because another patch covers the same place.
        rebuilt_area, rebuilt_triangles: always 0. Release 0.3 replaced shaken faces by a new surface.
        cavities: hollows that were filled on request.
        loose_vertices: vertices that no triangle used, and that were removed.
        parted: vertices that were moved to make the result safe for STL.
        small_parts: loose parts that were removed for being under `min_part_size`.
        thickened_area: of the walls that were thinner than `min_wall`, counting both their sides.
        thin_area: of those that still are.
        bases: the rims that were given a base.
        bores: those of the bridges that line a bore between two like holes, which is a guess.
        struts: those of the bridges that tie parts together which were one.
        handles: tiny tunnels and threads that were closed: a scan's, or those under `min_feature`.
        cleared: triangles that were narrower than `min_feature`, or as near to others, and no longer are.
        features_left: those that still are.
    """

    before: dict[str, int]
    after: dict[str, int]
    stitches: int = 0
    stitch_tolerance: float = 0.0
    caps: int = 0
    cap_area: float = 0.0
    sheets: int = 0
    thickness: float = 0.0
    loose_vertices: int = 0
    parted: int = 0
    bridges: int = 0
    trimmed_area: float = 0.0
    rebuilt_area: float = 0.0
    rebuilt_triangles: int = 0
    cavities: int = 0
    small_parts: int = 0
    thickened_area: float = 0.0
    thin_area: float = 0.0
    bases: int = 0
    bores: int = 0
    struts: int = 0
    handles: int = 0
    cleared: int = 0
    features_left: int = 0


@dataclass(frozen=True, kw_only=True)
class PrintableReport(RepairReport):
    """What `make_printable` found and did.

    Attributes:
        gap: openings that are narrower than this were shut.
        filled_volume: of the hollows that were filled, whether they were sealed or behind such openings.
        parts: the loose parts of the result.
    """

    gap: float = 0.0
    filled_volume: float = 0.0
    parts: int = 1


@dataclass(frozen=True, kw_only=True)
class HollowReport(Report):
    """Of a hollow.

    Attributes:
        saved_volume: what the cavities and drains have taken away.
        cavities: how many were made.
        drains: how many were bored.
        undrained: for each cavity that is sealed, and so would hold resin or powder, a point low in it.
        repaired: whether the mesh was not valid, and was repaired first.
    """

    saved_volume: float
    cavities: int
    drains: int
    undrained: tuple[tuple[float, ...], ...]
    repaired: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A mesh, and where its triangles came from.

    Attributes:
        vertices: (n, 3) float32 coordinates, or float64 if that precision was asked for.
        triangles: (m, 3) indices, anticlockwise seen from outside.
        source: (m,) the input triangle that each is part of, or -1 if it was added.
        donor: (m,) the input triangle whose material suits each: its source, or for an added
            triangle one at the rim of its hole, or the one that it gives a thickness to.
        report: what was found and done.
    """

    vertices: FloatArray
    triangles: IndexArray
    source: IndexArray
    donor: IndexArray
    report: Report


@dataclass(frozen=True, eq=False, kw_only=True)
class RepairResult(Result):
    """The result of a repair.

    Attributes:
        role: (m,) what each triangle is, as an index into `ROLES`.
    """

    report: RepairReport
    role: IndexArray = field(default_factory=no_indices)


@dataclass(frozen=True, eq=False, kw_only=True)
class PrintableResult(RepairResult):
    """A solid for a slicer. Its role "plug" shuts a gap, "back" thickens, and "bridge" ties parts."""

    report: PrintableReport


@dataclass(frozen=True, eq=False, kw_only=True)
class BooleanResult(Result):
    """The result of a Boolean.

    Attributes:
        operand: (m,) the mesh whose triangles `source` and `donor` name.
    """

    report: BooleanReport
    operand: IndexArray


@dataclass(frozen=True, eq=False, kw_only=True)
class HollowResult(Result):
    """A hollowed solid. The walls of its cavities and drains have source -1."""

    report: HollowReport


@dataclass(frozen=True, eq=False, kw_only=True)
class CutResult(Result):
    """One half.

    Attributes:
        cap: (m,) whether each triangle is part of the section. Those have source -1.
        outline: the section's loops, each (k, 3), anticlockwise around solid seen from outside.
        section_area: its area. Faces that lay in the plane already are no part of it.
    """

    report: BooleanReport
    cap: Mask
    outline: tuple[FloatArray, ...]
    section_area: float


def arrays_of(
    finished: Finished, source: IndexArray, *keys: IndexArray
) -> tuple[IndexArray, dict[str, Any]]:
    """The order of the triangles, by `keys` and then as their sources were; and a result's arrays."""
    donor = donors(source)
    order = sort_rows(*keys, source < 0, donor)
    triangles = finished.triangles.take(order, axis=0)
    if finished.counts and not any(finished.counts.values()):
        remember(digest(finished.vertices, triangles))
    return order, {
        "vertices": finished.vertices.astype(finished.draft.lattice.precision),
        "triangles": triangles,
        "source": np.maximum(source, -1)[order],
        "donor": donor[order],
    }


def figures_of(finished: Finished) -> dict[str, Any]:
    """The fields of a `Report`."""
    return {
        "rounds": finished.rounds,
        "movement": finished.draft.movement,
        "volume": volume(finished.vertices, finished.triangles),
        "degenerate_faces": finished.draft.collapsed + finished.tally.flat,
        "overlapping_pairs": finished.tally.overlapping,
        "contradictory_shells": finished.tally.contradictory,
    }
