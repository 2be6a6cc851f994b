"""The mesh tools that `addon/` may use, by name. The modules behind them are the kernel's to change.

Like `arrays`, this is a toolbox within the project, and no promise to scripts.
"""

from ._arrangement.uncovered import uncovered
from ._errors import worded
from ._interface.arguments import read_options
from ._meaning.closing.polygon_splits import split_polygons
from ._mesh.barycentric import nearest_weights
from ._mesh.graphs import components, count_of
from ._mesh.handles import handle_count
from ._mesh.measures import areas, diagonal, nearby_origin, normals, solid_angles, spacing, volumes
from ._mesh.surface import loose_parts, position_hashes, weld
from ._mesh.topology import Edges, compact, edge_keys, next_corner, parities
from ._operations.repair_only import PartialRepair, repair_at_once, repair_only
from ._printing.drains import DRAIN_WALLS
from ._search.boxes import box_elements, near_any
from ._search.nearest import nearest_triangles
from ._search.surface_tree import SurfaceTree
from ._solid.far_meshes import grid_out_to, is_far
from ._solid.flush import made_flush
from ._solid.recheck import Split, spoiled_polygons
from ._solid.small_parts import part_sizes

__all__ = [
    "DRAIN_WALLS",
    "Edges",
    "PartialRepair",
    "Split",
    "SurfaceTree",
    "areas",
    "box_elements",
    "compact",
    "components",
    "count_of",
    "diagonal",
    "edge_keys",
    "grid_out_to",
    "handle_count",
    "is_far",
    "loose_parts",
    "made_flush",
    "near_any",
    "nearby_origin",
    "nearest_triangles",
    "nearest_weights",
    "next_corner",
    "normals",
    "parities",
    "part_sizes",
    "position_hashes",
    "read_options",
    "repair_at_once",
    "repair_only",
    "solid_angles",
    "spacing",
    "split_polygons",
    "spoiled_polygons",
    "uncovered",
    "volumes",
    "weld",
    "worded",
]
