"""Repairing one place or a selection, marks, guesses and crumbs."""

import bpy
import calls
import numpy as np
import oracle
import pytest
import shapes
from scenes import assert_valid, bmesh, cubes, members, mesh_of, new_object, points_of, snapshot

from exact_repair.addon.blender.results import findings, tour
from exact_repair.addon.blender.results.display import display_of

ops = bpy.ops.exact_repair
PLACES = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0.7, 0.7, 0), (-0.7, -0.7, 0)])


def flawed_globe(rng):
    """Quads with UVs, weights, a shape key, seams, and a loose edge and vertex."""
    bpy.ops.mesh.primitive_uv_sphere_add(segments=64, ring_count=24)
    obj, mesh = bpy.context.object, bmesh.new()
    mesh.from_mesh(obj.data)
    for at, flaw in zip(PLACES, rng.permutation(6), strict=True):
        faces = [f for f in mesh.faces if np.linalg.norm(f.calc_center_median()[:] - at) < 0.13]
        if flaw == 0:
            bmesh.ops.delete(mesh, geom=faces, context="FACES")
        elif flaw == 1:
            bmesh.ops.reverse_faces(mesh, faces=faces)
        elif flaw == 2:
            bmesh.ops.split(mesh, geom=faces)
        elif flaw == 3:
            bmesh.ops.duplicate(mesh, geom=faces[:1])
        elif flaw == 4:
            bmesh.ops.pointmerge(mesh, verts=[], merge_co=at)
            faces[0].verts[0].co = faces[0].verts[1].co
        else:
            peg = bmesh.ops.create_cube(mesh, size=0.11)["verts"]
            bmesh.ops.translate(mesh, verts=peg, vec=at + rng.normal(0, 0.01, 3))
    mesh.edges.new([mesh.verts.new((0, 0, z)) for z in (2, 3)])
    mesh.verts.new((0, 0, 4))
    for edge in mesh.edges:
        edge.seam = rng.random() < 0.2
    mesh.to_mesh(obj.data)
    group = obj.vertex_groups.new(name="Own")
    for vertex in range(0, len(obj.data.vertices), 2):
        group.add([vertex], rng.random(), "REPLACE")
    obj.shape_key_add()
    obj.shape_key_add().data.foreach_set("co", (points_of(obj) * 1.1).reshape(-1))
    return obj


def faces_with_data(obj):
    mesh, weights = obj.data, members(obj, "Own")
    key, uv = mesh.shape_keys.key_blocks[1].data, mesh.uv_layers[0].data

    def corner(loop):
        at = mesh.loops[loop].vertex_index
        seam = mesh.edges[mesh.loops[loop].edge_index].use_seam
        return mesh.vertices[at].co[:], uv[loop].uv[:], weights.get(at), key[at].co[:], seam

    return [tuple(map(corner, polygon.loop_indices)) for polygon in mesh.polygons]


def select(obj, test):
    """In Edit Mode, the vertices for which the test holds."""
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    mesh = bmesh.from_edit_mesh(obj.data)
    for vertex in mesh.verts:
        vertex.select = bool(test(np.array(vertex.co)))
    mesh.select_flush(True)
    bmesh.update_edit_mesh(obj.data)


def counts(obj):
    return {kind: n for kind, n in findings.counts_of(obj.data).items() if n}


@pytest.mark.parametrize("seed", range(3))
def test_a_selection_is_repaired_and_all_other_faces_keep_their_order_and_data(seed):
    obj = flawed_globe(np.random.default_rng(seed))
    for at in PLACES:
        before = faces_with_data(obj)
        select(obj, lambda point, at=at: np.linalg.norm(point - at) < 0.25)
        ops.repair(only=True)
        assert obj.mode == "EDIT"
        bpy.ops.object.mode_set(mode="OBJECT")
        far = [
            [x for x in faces if np.linalg.norm(x[0][0] - at) > 0.45]
            for faces in (before, faces_with_data(obj))
        ]
        assert far[0] == far[1]
        stored = counts(obj)
        ops.check()
        assert (counts(obj), obj.data.exact_repair.loose[:]) == (stored, (1, 1))
    assert not counts(obj)
    assert_valid(obj)


@pytest.mark.parametrize("seed", range(3, 6))
def test_place_after_place_ends_in_a_valid_solid_and_shows_all_changes(seed):
    obj = flawed_globe(np.random.default_rng(seed))
    ops.check()
    assert not ops.repair_place.poll()
    ops.step()
    for _ in PLACES:
        assert counts(obj)
        ops.repair_place()
    assert (counts(obj), ops.repair_place.poll()) == ({}, False)
    assert_valid(obj)
    assert {"cap", "removed"} <= display_of(obj).faces.keys()
    changed = points_of(obj)[list(members(obj, "repair_changed"))]
    assert (np.linalg.norm(changed[:, None] - PLACES, axis=2).min(axis=0) < 0.3).sum() >= 4


def test_a_selected_rim_is_enough_and_the_rest_is_reported():
    obj = new_object(shapes.without_where(shapes.cylinder(8, 1, 0, 5), lambda x, y, z: z % 5 == 0))
    select(obj, lambda point: False)
    with pytest.raises(RuntimeError, match="Nothing is selected"):
        ops.repair(only=True)
    select(obj, lambda point: point[2] == 5)
    ops.repair(only=True)
    assert (counts(obj), obj.data.exact_repair.summary.split("\n")[0]) == (
        {"open": 8},
        "Capped 1 hole",
    )
    ops.repair()  # a script that does not ask for it gets all, as ever
    assert not counts(obj)


def test_one_hole_of_a_mirrored_half_is_repaired_and_it_stays_a_half():
    half = shapes.without_where(
        shapes.ball(4), lambda x, y, z: (x < 0) | (x > 0.98) | (abs(y) > 0.98)
    )
    obj = new_object(half)
    obj.modifiers.new("", "MIRROR")
    ops.check()
    ops.step()
    for _ in range(3):
        assert counts(obj)
        ops.repair_place()
    assert not counts(obj)
    assert points_of(obj)[mesh_of(obj)[1], 0].min() > -1e-6
    assert oracle.faults(*mesh_of(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))) == []


def cups():
    cup = shapes.without_where(shapes.box(0, 2), lambda x, y, z: z == 2)
    return new_object(shapes.joined(cup, shapes.moved(cup, (5, 0, 0))))


def test_marks_are_saved_and_obeyed_by_the_button_and_the_command(tmp_path):
    select(cups(), lambda point: (point == (5, 0, 0)).all())
    ops.mark(kind="SHEET")
    assert display_of(bpy.context.object).counts["sheet"] == 10
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cups.blend"))
    for by_command in (False, True):
        if by_command:
            calls.done(tmp_path / "cups.blend", tmp_path / "out.blend")
        bpy.ops.wm.open_mainfile(
            filepath=str(tmp_path / ("out.blend" if by_command else "cups.blend"))
        )
        if not by_command:
            ops.repair()
        inside = oracle.winding(*mesh_of(bpy.context.object), [(1, 1, 1), (6, 1, 1)])
        assert inside.tolist() == [1, 0]


def test_a_marked_rim_stays_open_in_a_surface_and_is_not_visited():
    obj = cups()
    select(obj, lambda point: point[2] == 0)
    with pytest.raises(RuntimeError, match="an open rim"):
        ops.mark(kind="KEEP_OPEN")
    select(obj, lambda point: (point == (0, 0, 2)).all())
    ops.mark(kind="KEEP_OPEN")
    bpy.context.scene.exact_repair.goal = "SURFACE"
    ops.check()
    assert tour.step(bpy.context, obj, 1).total == 1
    for goes_to in (4, 0):
        ops.repair(goal="SURFACE", max_hole_size=9)
        assert counts(obj).get("open", 0) == goes_to
        select(obj, lambda point: True)
        ops.mark(kind="NONE")
    assert not [
        x.name for x in obj.data.attributes if x.name in ("repair_keep_open", "repair_treat_as")
    ]


def test_changes_are_visited_by_size_and_can_be_selected():
    ball = shapes.without_where(shapes.ball(4), lambda x, y, z: (x > 0.98) | (y > 0.9))
    obj = new_object(
        shapes.joined(ball, shapes.box(0, 0.16), shapes.moved(shapes.grid(), (2, 0, 0), 2))
    )
    ops.repair()
    stops = [tour.step(bpy.context, obj, 1) for _ in range(4)]
    assert [(stop.kind, stop.total) for stop in stops] == [
        (x, 4) for x in ("back", "cap", "removed", "cap")
    ]
    ops.select(kind="CAP")
    centres = [f.calc_center_median() for f in bmesh.from_edit_mesh(obj.data).faces if f.select]
    assert centres
    assert all(x > 0.9 or y > 0.8 for x, y, _ in centres)


def test_the_ghost_is_just_what_was_cut_away():
    obj = new_object(cubes((0, 2), (1, 3)))
    ops.repair()
    ghost = findings.stored_ghost(obj.data)
    assert shapes.area(
        ghost.reshape(-1, 3), np.arange(3 * len(ghost)).reshape(-1, 3)
    ) == pytest.approx(6)
    assert (ghost.min(), ghost.max()) == (1, 2)


def room_with_a_hole():
    room = shapes.without(shapes.fine_box(3, -2, 2), [0])
    return shapes.joined(room, shapes.box(-1.5, 1.5))


@pytest.mark.parametrize(
    ("mesh", "options", "guesses"),
    [
        (shapes.without(shapes.box(), [0, 1]), {}, {"capped": 1 / 6}),
        (shapes.without(shapes.box(), [0, 1]), {"treat_as": "SOLID"}, {}),
        (shapes.without(shapes.ball(3), [0]), {}, {}),
        (shapes.grid(), {}, {"thickened": 1}),
        (shapes.inside_out(shapes.box()), {}, {"turned": 1}),
        (room_with_a_hole(), {}, {"buried": 0.36}),
        (shapes.joined(shapes.box(0, 2), shapes.box(0.1, 2.1)), {}, {}),
    ],
)
def test_a_large_guess_is_named(mesh, options, guesses):
    obj = new_object(mesh)
    ops.repair(**options)
    assert findings.stored_guesses(obj.data) == pytest.approx(guesses, abs=0.01)


def test_crumbs_are_offered_and_stay_unless_asked():
    scraps = [shapes.moved(shapes.grid(1, 1), (3, y, 0), 0.05) for y in range(3)]
    obj = new_object(shapes.joined(shapes.box(0, 2), *scraps))
    obj.scale = 2, 2, 2
    bpy.context.view_layer.update()
    for operator in (ops.check, ops.repair):
        operator()
        assert obj.data.exact_repair.crumbs == 3
    ops.repair(min_part_size=2 * obj.data.exact_repair.crumb_size)
    assert (obj.data.exact_repair.summary, obj.data.exact_repair.crumbs) == (
        "Removed 3 small parts",
        0,
    )
    assert_valid(obj, 8)
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match="Nothing would be left"):
        ops.repair(min_part_size=9)
    assert snapshot(obj) == before


def test_a_model_made_of_small_parts_has_no_crumbs():
    obj = new_object(shapes.joined(*(shapes.box(x, x + 0.5) for x in range(40))))
    ops.check()
    assert obj.data.exact_repair.crumbs == 0
