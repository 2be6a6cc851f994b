"""Booleans with the cutters that artists use: flush ones, text, instances, sheets; and on rigs."""

import bpy
import numpy as np
import oracle
import pytest
import shapes
from scenes import assert_valid, corner_points, cubes, members, mesh_of, new_object, points_of, read


def linked(data, name="Tool"):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    return obj


def boolean(operation="DIFFERENCE", **options):
    bpy.context.view_layer.update()
    bpy.ops.exact_repair.boolean(operation=operation, **options)


FLUSH = {
    "pocket": ("DIFFERENCE", shapes.box((-0.5, -0.5, 0.5), (0.5, 0.5, 1)), 24 + 2),
    "bore": ("DIFFERENCE", shapes.box((-0.5, -0.5, -1), (0.5, 0.5, 1)), 24 - 2 + 8),
    "stud": ("UNION", shapes.box((-0.5, -0.5, 1), (0.5, 0.5, 2)), 24 + 4),
    "thin floor": ("DIFFERENCE", shapes.box((-0.5, -0.5, -0.9999), (0.5, 0.5, 1)), 24 + 8),
}


@pytest.mark.parametrize("slanted", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", FLUSH)
def test_flush_faces_leave_no_film_however_both_are_turned(name, seed, slanted):
    (operation, cutter, area), rng = FLUSH[name], np.random.default_rng(seed)
    tool, block = (
        new_object(shapes.turned(x, (1, 2, 3), 0.7 * slanted)) for x in (cutter, shapes.box(-1, 1))
    )
    block.rotation_euler = tool.rotation_euler = rng.uniform(-3, 3, 3)
    block.location, shift = rng.uniform(-2, 2, 3), rng.uniform(-1, 1, 3)
    tool.data.vertices.foreach_set("co", np.float32(points_of(tool) - shift).ravel())
    tool.location = np.array(block.location) + np.array(block.rotation_euler.to_matrix()) @ shift
    boolean(operation)
    assert_valid(block)
    assert shapes.area(*mesh_of(block)) == pytest.approx(area, rel=1e-4)
    assert oracle.bodies_and_handles(*mesh_of(block)) == (1, name == "bore")


def test_the_cutters_faces_take_the_targets_weights_shape_keys_and_colours():
    tool, block = (
        new_object(cubes(((0.5, 0.5, 1.9), (1.5, 1.5, 3))), "Tool"),
        new_object(cubes((0, 2))),
    )
    tool.vertex_groups.new(name="own").add(range(8), 0.5, "REPLACE")
    group = block.vertex_groups.new(name="bone")
    for index, x in enumerate(points_of(block)[:, 0].tolist()):
        group.add([index], x / 2, "REPLACE")
    block.shape_key_add(name="Basis")
    key = block.shape_key_add(name="Lean")
    key.value = 0
    key.data.foreach_set("co", np.float32(points_of(block) * (2, 1, 1)).ravel())
    colours = block.data.color_attributes.new("Paint", "FLOAT_COLOR", "CORNER")
    colours.data.foreach_set("color", np.repeat(corner_points(block)[:, 0] / 2, 4))
    boolean()
    points, weights = points_of(block), members(block, "bone")
    assert np.allclose([weights.get(i, 0) for i in range(len(points))], points[:, 0] / 2, atol=1e-6)
    assert np.allclose(
        read(block.data.shape_keys.key_blocks["Lean"].data, "co", 3), points * (2, 1, 1)
    )
    assert np.allclose(
        read(block.data.color_attributes["Paint"].data, "color", 4)[:, 0],
        corner_points(block)[:, 0] / 2,
    )
    assert max(members(block, "own").values()) == 0.5


def text():
    curve = bpy.data.curves.new("text", "FONT")
    curve.body, curve.extrude = "I", 0.1
    return linked(curve)


def tube():
    curve = bpy.data.curves.new("tube", "CURVE")
    curve.dimensions, curve.bevel_depth, curve.use_fill_caps = "3D", 0.2, True
    points = curve.splines.new("POLY").points
    points.add(1)
    points[1].co = 1, 0, 0, 1
    return linked(curve)


def blob():
    ball = bpy.data.metaballs.new("blob")
    ball.elements.new().radius = 1
    return linked(ball)


def nodes():
    """Two cubes, as instances on a mesh's points."""
    obj, tree = (
        new_object(([(0, 0, 0), (1.5, 0, 0)], []), "Tool"),
        bpy.data.node_groups.new("x", "GeometryNodeTree"),
    )
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = (
        "NodeGroupInput",
        "GeometryNodeMeshCube",
        "GeometryNodeInstanceOnPoints",
        "NodeGroupOutput",
    )
    start, cube, place, end = map(tree.nodes.new, kinds)
    for one, other in (
        (start, place.inputs["Points"]),
        (cube, place.inputs["Instance"]),
        (place, end.inputs[0]),
    ):
        tree.links.new(one.outputs[0], other)
    obj.modifiers.new("Nodes", "NODES").node_group = tree
    return obj


@pytest.mark.parametrize("make", [text, tube, blob, nodes])
def test_whatever_shows_faces_cuts(make):
    tool, volume = make(), 0
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.type == "MESH" and instance.object.data.polygons:
            volume += abs(shapes.volume(*mesh_of(instance.object)))
    block = new_object(cubes((-3, 3)), "Block")
    boolean()
    assert_valid(block)
    assert 216 - shapes.volume(*mesh_of(block)) == pytest.approx(volume, rel=1e-3)
    assert (volume > 0.01, tool.hide_get(), len(bpy.data.objects)) == (True, True, 2)


def test_what_cannot_cut_is_named():
    linked(bpy.data.lights.new("Lamp", "POINT"), "Lamp")
    new_object(cubes((0, 1)))
    with pytest.raises(RuntimeError, match="no faces of their own: Lamp"):
        boolean()


def test_a_curved_sheet_cuts_along_itself_only():
    new_object(
        shapes.grid(12, 12, lambda x, y: 0.8 * np.exp(-40 * ((x - 0.5) ** 2 + (y - 0.5) ** 2)))
    )
    block = new_object(cubes(((0.11, 0.11, -0.3), (0.89, 0.89, 1))))
    boolean()
    assert_valid(block)
    assert shapes.volume(*mesh_of(block)) == pytest.approx(0.78**2 * 1.3, rel=0.005)
    assert oracle.bodies_and_handles(*mesh_of(block)) == (2, 0)


@pytest.mark.parametrize(
    ("operation", "area"), [("DIFFERENCE", 0.84), ("INTERSECTION", 0.16), ("UNION", 1.8)]
)
def test_with_goal_surface_an_open_target_is_trimmed_and_stays_open(operation, area):
    new_object(cubes(((0.3, 0.3, -0.2), (0.7, 0.7, 0.2))))
    leaf = new_object(shapes.grid())
    boolean(operation, goal="SURFACE")
    assert shapes.area(*mesh_of(leaf)) == pytest.approx(area)
    assert points_of(leaf)[:, 2].any() == (operation == "UNION")


@pytest.mark.parametrize("place", [(0, 0, 0), (0.13, 0.21, 0)])
def test_a_bore_has_no_vertex_that_only_a_diagonal_made(place):
    bpy.ops.mesh.primitive_cylinder_add(
        vertices=16, radius=0.5, depth=3, location=place, rotation=(0, 0, 0.1)
    )
    block = new_object(cubes((-1, 1)))
    boolean()
    assert_valid(block)
    assert len(block.data.vertices) == 40
    bpy.ops.exact_repair.subdivide()
    bpy.ops.exact_repair.recognize()
    assert sorted(x.kind for x in block.data.exact_repair.surfaces.regions) == [
        "cylinder",
        *["plane"] * 6,
    ]
