"""The guesses of a repair that changed much of the object, so that the user should look at them."""

import numpy as np

from ...kernel import ROLES, RepairResult
from ...kernel.arrays import dot, lengths
from ...kernel.mesh import diagonal, normals
from .polymesh import Mesh

_LARGE = 0.1  # of the surface: about what one side of a box is, less a margin for its shape
_FAR = 0.005  # of the diagonal: a move that shows at a glance


def large_guesses(mesh: Mesh, result: RepairResult, options: dict[str, object]) -> dict[str, float]:
    """By their names in `wording.GUESSES`, each with its share. What the user has set is no guess."""
    report = result.report
    if not any(report.before[kind] for kind in ("open", "non_manifold", "shell", "overlap")):
        return {}
    vertices, sourced = mesh[0].astype(np.float64), result.source >= 0
    was = normals(vertices, mesh[1])
    now = normals(result.vertices.astype(np.float64), result.triangles)
    area, given = lengths(now), lengths(was).sum()
    of_role = dict(zip(ROLES, np.bincount(result.role, area, len(ROLES)), strict=True))
    guessed = (
        options.get("goal", "solid") == "solid" and str(options.get("treat_as", "auto")) == "auto"
    )
    turned = area[sourced & (dot(now, was[result.donor]) < 0)].sum()
    inside_out = report.before["shell"] > report.after["shell"] and not options.get("trust_normals")
    # Then faces are also lost for other reasons.
    twice = report.before["overlap"] or report.trimmed_area or report.thickened_area
    shares = {
        "capped": (of_role["cap"] + of_role["bridge"])
        / area.sum()
        * (guessed and not report.bases),
        "buried": (1 - of_role["kept"] / given) * (guessed and report.caps > 0 and not twice),
        "thickened": min(of_role["back"] / given, 1) * (guessed and report.sheets > 0),
        "turned": turned / given * inside_out,
    }
    found = {name: float(share) for name, share in shares.items() if share > _LARGE}
    if report.bores:  # however small: the holes may as well have been two lost faces
        found["bored"] = float(of_role["bridge"] / area.sum())
    moved = report.movement / diagonal(vertices) * bool(report.stitches)
    if moved > _FAR and options.get("stitch_tolerance") is None and not options.get("grid"):
        found["stitched"] = moved
    return found
