"""The quick ways to read weights and to trace a result give what the plain ones do."""

import bpy
import families
import numpy as np
import pytest
import shapes
from scenes import mesh_of, new_object

from exact_repair.addon.blender.operators import repair as repair_operator
from exact_repair.addon.blender.transfer.groups import weights_one_by_one
from exact_repair.addon.blender.transfer.meshes import read_geometry, read_object, split_polygons
from exact_repair.addon.blender.transfer.weight_reader import weights_through_modifiers
from exact_repair.addon.data.carrying.carry import along
from exact_repair.addon.data.carrying.tracing import trace
from exact_repair.addon.data.carrying.untouched_polygons import trace_around_calm
from exact_repair.kernel import repair


def entries(weights):
    return sorted(
        zip(weights.vertex.tolist(), weights.group.tolist(), weights.weight.tolist(), strict=True)
    )


def add_groups(obj, names, rng):
    for name in names:
        group = obj.vertex_groups.new(name=name)
        for vertex in np.flatnonzero(rng.random(len(obj.data.vertices)) < 0.6).tolist():
            group.add([vertex], rng.choice([0, 1, rng.random()]), "REPLACE")


def test_modifiers_read_the_weights_that_the_loop_does_and_leave_nothing_behind():
    obj = new_object(shapes.torus())
    obj.vertex_groups.new(name="Empty")
    add_groups(obj, ["Arm", "position", "sharp_face"], np.random.default_rng(0))
    obj.shape_key_add(name="Basis")
    obj.vertex_groups["Arm"].lock_weight = True
    blocks = set(bpy.data.user_map())
    expected = entries(weights_one_by_one(obj))
    assert entries(weights_through_modifiers(obj.data)) == expected
    assert any(weight == 0 for _, _, weight in expected)
    assert set(bpy.data.user_map()) == blocks
    assert obj.vertex_groups.keys() == ["Empty", "Arm", "position", "sharp_face"]


def content(carried):
    """All that an artist could see, in no particular order of polygons and edges."""
    mesh = carried.mesh
    at, face, edge, point = (
        mesh.layer(name).values for name in ("CORNER", "FACE", "EDGE", "POINT")
    )
    corners = np.split(
        np.column_stack([mesh.corner_vertex, at, edge[mesh.corner_edge]]), mesh.starts[1:]
    )
    rows = zip(corners, face, carried.changed, carried.added, strict=True)
    first = mesh.corner_vertex[mesh.starts]
    return (
        mesh.positions.tolist(),
        point.tolist(),
        entries(mesh.weights),
        carried.old_vertex.tolist(),
        sorted((c.tolist(), *others) for c, *others in rows),
        sorted(np.sort(mesh.edges).tolist()),
        np.sort(mesh.edges[mesh.corner_edge]).tolist()
        == np.sort(
            np.column_stack([mesh.corner_vertex, mesh.corner_vertex[mesh.next_corner]])
        ).tolist(),
        sorted(np.sort(mesh.edges[carried.creases]).tolist()),
        sorted(mesh.triangles.tolist()),
        first[carried.polygon].tolist(),
    )


@pytest.mark.parametrize("largest", [np.inf, 4])
@pytest.mark.parametrize("seed", range(4))
def test_keeping_calm_polygons_gives_what_tracing_all_does(seed, largest):
    rng = np.random.default_rng(seed)
    points, triangles = shapes.joined(
        shapes.torus(40, 20),
        shapes.moved(shapes.tumbled(shapes.torus(8, 6, 0.3, 0.1), rng), (1.2, 0, 0)),
    )
    if seed % 2:
        obj = new_object(families.damaged((points, triangles), rng, 0.004))
    else:
        obj = new_object((points, triangles.reshape(-1, 6)[:, [0, 1, 2, 5]]))
    add_groups(obj, ["Arm"], rng)
    for domain in ("POINT", "EDGE", "FACE", "CORNER"):
        values = obj.data.attributes.new(domain, "FLOAT", domain).data
        values.foreach_set("value", rng.random(len(values), np.float32))
    old = read_object(obj, read_geometry(obj.data))
    result = repair(old.positions, old.triangles)
    alone = np.zeros(len(result.triangles), bool)
    quick = trace_around_calm(old, result, split_polygons, largest, alone)
    assert (quick.row < 0).mean() > 0.4
    plain = trace(old, result, split_polygons, largest, np.empty((0, 3), np.int64), alone)
    assert content(along(quick, old, result)) == content(along(plain, old, result))


@pytest.mark.parametrize("loose_edge", [False, True])
def test_a_rehearsed_repair_gives_the_same_mesh_even_if_edges_change_meanwhile(
    loose_edge, monkeypatch
):
    def meanwhile(operator, context, outcomes):
        assert len(list(operator.rehearse(outcomes))) > 1
        if loose_edge:
            context.object.data.edges.add(1)
            context.object.data.edges[-1].vertices = 0, 100
        return operator.conclude(context, outcomes)

    found = []
    for _ in range(2):
        obj = new_object(shapes.joined(shapes.torus(40, 20), shapes.box((0.9, 0, 0), 1.4)))
        obj.data.uv_layers.new()
        bpy.ops.exact_repair.repair()
        found.append([x.tolist() for x in mesh_of(obj)] + [len(obj.data.edges)])
        monkeypatch.setattr(repair_operator, "_MANY", 0)
        monkeypatch.setattr(repair_operator.EXACT_REPAIR_OT_repair, "_concluded", meanwhile)
    assert found[0] == found[1]
