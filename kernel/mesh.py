"""The mesh tools that `addon/` may use, by name. The modules behind them are the kernel's to change.

Like `arrays`, this is a toolbox within the project, and no promise to scripts.
"""

from ._closing.polygon_splits import split_polygons
from ._mesh.barycentric import nearest_weights
from ._mesh.graphs import components, count_of
from ._mesh.measures import areas, diagonal, nearby_origin, normals, solid_angles, spacing
from ._mesh.surface import loose_parts, weld
from ._mesh.topology import Edges, compact, edge_keys, next_corner, parities
from ._pipeline.recheck import spoiled_by
from ._search.boxes import box_elements, near_any
from ._stitching.flush import made_flush

__all__ = [
    "Edges",
    "areas",
    "box_elements",
    "compact",
    "components",
    "count_of",
    "diagonal",
    "edge_keys",
    "loose_parts",
    "made_flush",
    "near_any",
    "nearby_origin",
    "nearest_weights",
    "next_corner",
    "normals",
    "parities",
    "solid_angles",
    "spacing",
    "split_polygons",
    "spoiled_by",
    "weld",
]
