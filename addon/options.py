"""The options that panel, operators and command share, with their labels and help."""

# Looking for fragile places takes about twice as long as the check, which shows from this size on.
MOST_FOR_FRAGILE = 100_000  # triangles

# Each option, with its label and its help. One that two tools mean differently has the tool's name first.
OPTIONS = {
    "goal": ("Goal", "What the result should be"),
    "treat_as": ("Treat As", "What open pieces are"),
    "remove_cavities": (
        "Remove Cavities",
        "Fill hollows that are closed off from the outside, or open only by a pinhole or crack",
    ),
    "trust_normals": (
        "Trust Normals",
        "Take an inside-out part for empty space, instead of turning it",
    ),
    "stitch_tolerance": (
        "Stitch Tolerance",
        "The widest crack to stitch. Automatic: it follows the mesh's size, edges and cracks",
    ),
    "thickness": (
        "Thickness",
        "What sheets that enclose nothing are given. Automatic: a thousandth of the mesh's size",
    ),
    "max_hole_size": ("Max Hole Size", "In a surface, fill holes up to this width"),
    "min_part_size": (
        "Min Part Size",
        "Remove loose parts that are smaller than this, from corner to corner of their box",
    ),
    "min_feature": (
        "Min Feature",
        "Clear edges, slivers, slits and handles that are smaller than this, also in a valid solid",
    ),
    "size": ("Size", "How long the longest side is to be printed, in millimetres"),
    "printable_min_wall": ("Min Wall", "The thinnest wall that can be printed, in millimetres"),
    "printable_gap": (
        "Gap",
        "Shut openings narrower than this many millimetres, and fill the space behind them. "
        "Unless it is set, two walls, and four for a wide room; 0 shuts none",
    ),
    "one_piece": ("One Piece", "Tie loose parts together with struts. Not for hinges and sets"),
    "min_wall": (
        "Min Wall",
        "Thicken walls that are thinner than this: into a cavity, behind a sheet, or else to both sides",
    ),
    "check_min_wall": (
        "Min Wall",
        "Also find walls that are thinner than this, and exit with 1 if any is",
    ),
    "fragile": (
        "Always Find Fragile",
        f"Look for fragile places also in a mesh of over {MOST_FOR_FRAGILE:,} triangles, which takes longer",
    ),
    "thin_walls_thickness": ("Min Wall", "The thinnest wall that can be printed"),
    "base": (
        "Base",
        "Give an open surface straight walls down to a flat floor, this far below its lowest point",
    ),
    "plinth": ("Plinth", "With a base: stand a mesh that has no open rim on a plinth that thick"),
    "only_drained": ("Only Drained", "Leave a pocket solid if no drain reaches it"),
    "hollow_wall": ("Hollow Wall", "How deep under the surface the cavity begins"),
    "drains": ("Drains", "A point on or near the surface, at which a bore goes into the cavity"),
    "drain_diameter": ("Drain Diameter", "The width of each bore. 0 for one and a half walls"),
    "overhang": ("Overhang", "Faces that lean out from upright by more than this need support"),
    "only": (
        "Only Selected",
        "Repair only the defects at the selected faces, edges and vertices, and leave all else as it is",
    ),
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
PRINT_OPTIONS = (
    "min_wall",
    "base",
    "plinth",
)  # of a repair; they hold for an object as it is shown
NORMAL_OPTIONS = ("estimate_normals", "crease_angle", "merge_distance")
REPAIR_OPTIONS = (
    "goal",
    "treat_as",
    "remove_cavities",
    "trust_normals",
    "stitch_tolerance",
    "thickness",
    "max_hole_size",
    "min_part_size",
    "min_feature",
    "stl_safe",
    "grid",
)
# For the options that are a choice, each value with its help. The first is the default.
CHOICES = {
    "goal": {
        "solid": "A closed solid, as for printing: holes are capped and buried faces go",
        "surface": "A clean surface that keeps its borders and inner faces, as for games and film",
    },
    "treat_as": {
        "auto": "A solid where its faces outweigh the caps that it would need, and else a sheet",
        "solid": "Close each piece that can hold a volume; along the bounding box, if it ends there",
        "sheet": "Give each open piece a thickness, as for a vase, a mask or a cape",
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


def key_of(tool: str, option: str) -> str:
    """The option's name in `OPTIONS`, and in the scene's settings."""
    return f"{tool}_{option}" if f"{tool}_{option}" in OPTIONS else option
