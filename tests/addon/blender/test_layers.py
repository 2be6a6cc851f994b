"""Every layer survives. Data that is linear in position is so afterwards too."""

import bpy
import families
import numpy as np
import oracle
import pytest
import shapes
from scenes import assert_valid, corner_points, cubes, members, new_object, points_of, read, tangle

SLOPES = np.random.default_rng(0).uniform(0, 0.04, (3, 16))


def linear(points, width):
    return (points @ SLOPES + 0.2)[:, :width].astype(np.float32)


def places(obj, domain):
    return points_of(obj) if domain == "POINT" else corner_points(obj)


def repair(obj):
    bpy.ops.exact_repair.repair()
    assert_valid(obj)


def old_faces(obj):
    """For each polygon, the one of `tangle` that it lies on."""
    points, polygons = tangle()
    centres = [points_of(obj)[list(t.vertices)].mean(axis=0) for t in obj.data.loop_triangles]
    nearest = np.argmin(
        [oracle.distance(centres, points, shapes.fan([p])) for p in polygons], axis=0
    )
    return nearest[
        np.unique(read(obj.data.loop_triangles, "polygon_index", kind=np.int32), return_index=True)[
            1
        ]
    ]


def old_edges(obj, ends):
    """For each edge, the row of `ends` (k, 2, 3) that it lies along, or -1."""
    now = points_of(obj)[read(obj.data.edges, "vertices", 2, np.int32)][:, None]
    detour = np.linalg.norm(now[:, :, :, None] - ends[:, None], axis=-1).sum(axis=-1)
    along = (detour - np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)[:, None]).max(axis=-1) < 1e-5
    return np.where(along.any(axis=1), along.argmax(axis=1), -1)


@pytest.mark.parametrize("domain", ["POINT", "CORNER"])
@pytest.mark.parametrize(
    ("kind", "key", "width", "slack"),
    [
        ("FLOAT", "value", 1, 1e-6),
        ("FLOAT2", "vector", 2, 1e-6),
        ("FLOAT_VECTOR", "vector", 3, 1e-6),
        ("FLOAT_COLOR", "color", 4, 1e-6),
        ("BYTE_COLOR", "color", 4, 1e-2),
        ("FLOAT4X4", "value", 16, 1e-6),
    ],
)
def test_continuous_attributes_stay_linear(domain, kind, key, width, slack):
    obj = new_object(tangle())
    obj.data.attributes.new("data", kind, domain).data.foreach_set(
        key, linear(places(obj, domain), width).ravel()
    )
    repair(obj)
    attribute = obj.data.attributes["data"]
    assert (attribute.domain, attribute.data_type) == (domain, kind)
    assert (
        abs(
            read(attribute.data, key, width).ravel() - linear(places(obj, domain), width).ravel()
        ).max()
        < slack
    )


def test_rotations_stay_rotations_whatever_their_signs():
    obj = new_object(tangle())
    values = np.outer(np.resize([1, -1, -1], 40), [0.5] * 4).astype("f")
    obj.data.attributes.new("turn", "QUATERNION", "POINT").data.foreach_set("value", values.ravel())
    repair(obj)
    assert np.allclose(abs(read(obj.data.attributes["turn"].data, "value", 4)), 0.5)


@pytest.mark.parametrize("domain", ["POINT", "EDGE", "FACE", "CORNER"])
@pytest.mark.parametrize(
    ("kind", "choices"),
    [
        ("INT", (0, 2**31 - 1, -7)),
        ("INT8", (0, 100, -100)),
        ("INT32_2D", ((0, 0), (9, -9), (50, 7))),
        ("STRING", None),
        ("BOOLEAN", (False, True)),
    ],
)
def test_discrete_attributes_are_never_blended(domain, kind, choices):
    obj = new_object(tangle())
    items = obj.data.attributes.new("data", kind, domain).data
    if kind == "STRING":
        choices = (
            (b"", b"left", b"right") if isinstance(items[0].value, bytes) else ("", "left", "right")
        )
    for index, item in enumerate(items):
        item.value = choices[index % len(choices)]
    repair(obj)
    values = [item.value for item in obj.data.attributes["data"].data]
    assert {value[:] if kind == "INT32_2D" else value for value in values} == set(choices)


def test_untouched_vertices_keep_their_very_values():
    obj = new_object(tangle())
    was = points_of(obj)
    obj.data.attributes.new("number", "INT", "POINT").data.foreach_set(
        "value", np.arange(40, dtype="i")
    )
    bytes_ = np.random.default_rng(0).integers(0, 256, (40, 4))
    obj.data.attributes.new("tint", "BYTE_COLOR", "POINT").data.foreach_set(
        "color_srgb", (bytes_ / 255).astype("f").ravel()
    )
    repair(obj)
    now, old = np.nonzero((points_of(obj)[:, None] == was).all(axis=2))
    assert len(old) > 25
    assert np.array_equal(
        read(obj.data.attributes["number"].data, "value", kind=np.int32)[now], old
    )
    assert np.array_equal(
        (read(obj.data.attributes["tint"].data, "color_srgb", 4)[now] * 255).round(), bytes_[old]
    )


def test_materials_smoothness_and_face_attributes_stay_with_their_faces():
    obj = new_object(tangle())
    each = np.arange(28, dtype=np.int32)
    for name in "abc":
        obj.data.materials.append(bpy.data.materials.new(name))
    obj.data.polygons.foreach_set("material_index", each % 3)
    obj.data.polygons.foreach_set("use_smooth", each % 2 == 0)
    obj.data.attributes.new("size", "FLOAT", "FACE").data.foreach_set("value", each.astype("f"))
    repair(obj)
    old = old_faces(obj)
    assert [material.name for material in obj.data.materials] == ["a", "b", "c"]
    assert [p.material_index for p in obj.data.polygons] == (old % 3).tolist()
    assert [p.use_smooth for p in obj.data.polygons] == (old % 2 == 0).tolist()
    assert np.array_equal(read(obj.data.attributes["size"].data, "value"), old)


def test_each_uv_map_keeps_its_islands_and_its_role():
    obj = new_object(tangle())

    def island_uvs(faces):
        return (
            linear(corner_points(obj), 2)
            + np.repeat(faces, [len(p.vertices) for p in obj.data.polygons])[:, None]
        )

    obj.data.uv_layers.new(name="Plain").uv.foreach_set(
        "vector", linear(corner_points(obj), 2).ravel()
    )
    obj.data.uv_layers.new(name="Islands").uv.foreach_set(
        "vector", island_uvs(np.arange(28)).astype("f").ravel()
    )
    obj.data.uv_layers["Islands"].active = True
    obj.data.color_attributes.new("A", "FLOAT_COLOR", "POINT")
    obj.data.color_attributes.active_color = obj.data.color_attributes.new(
        "B", "FLOAT_COLOR", "POINT"
    )
    repair(obj)
    maps = obj.data.uv_layers
    assert [(uv.name, uv.active, uv.active_render) for uv in maps] == [
        ("Plain", False, True),
        ("Islands", True, False),
    ]
    assert obj.data.color_attributes.active_color.name == "B"
    assert np.allclose(
        read(maps["Plain"].uv, "vector", 2), linear(corner_points(obj), 2), atol=1e-6
    )
    assert np.allclose(read(maps["Islands"].uv, "vector", 2), island_uvs(old_faces(obj)), atol=1e-5)


def test_seams_sharp_edges_creases_and_bevel_weights_follow_their_edges():
    obj = new_object(tangle())
    mesh = obj.data
    ends, each = (
        points_of(obj)[read(mesh.edges, "vertices", 2, np.int32)],
        np.arange(len(mesh.edges)),
    )
    mesh.edges.foreach_set("use_seam", each % 2 == 0)
    mesh.edges.foreach_set("use_edge_sharp", each % 3 == 0)
    for name in ("crease_edge", "bevel_weight_edge"):
        mesh.attributes.new(name, "FLOAT", "EDGE").data.foreach_set(
            "value", ((each + 1) / 64).astype("f")
        )
    repair(obj)
    old = old_edges(obj, ends)
    assert 10 < (old < 0).sum() < len(old) / 2
    assert [edge.use_seam for edge in mesh.edges] == ((old % 2 == 0) & (old >= 0)).tolist()
    assert [edge.use_edge_sharp for edge in mesh.edges] == ((old % 3 == 0) & (old >= 0)).tolist()
    for name in ("crease_edge", "bevel_weight_edge"):
        assert np.array_equal(read(mesh.attributes[name].data, "value"), (old + 1) / 64)


def test_smooth_surfaces_that_are_joined_do_not_shade_into_each_other():
    obj = new_object(shapes.joined(shapes.sphere(), shapes.moved(shapes.sphere(), (1.3, 0, 0))))
    obj.data.shade_smooth()
    repair(obj)
    sharp = [edge.vertices[:] for edge in obj.data.edges if edge.use_edge_sharp]
    assert len(sharp) > 16
    assert np.allclose(points_of(obj)[np.array(sharp), 0], 0.65, atol=1e-5)


def test_vertex_groups_stay_linear_and_keep_their_members():
    obj = new_object(tangle())
    ramp, apart = obj.vertex_groups.new(name="Ramp"), obj.vertex_groups.new(name="Apart")
    for index, weight in enumerate(linear(points_of(obj), 1)[:, 0]):
        ramp.add([index], float(weight), "REPLACE")
    apart.add(range(16, 24), 0, "REPLACE")
    apart.lock_weight = True
    obj.vertex_groups.active_index = 0
    repair(obj)
    assert np.allclose(
        list(members(obj, "Ramp").values()), linear(points_of(obj), 1)[:, 0], atol=1e-6
    )
    assert members(obj, "Apart") == dict.fromkeys(
        np.flatnonzero(points_of(obj).min(axis=1) >= 5), 0
    )
    assert obj.vertex_groups["Apart"].lock_weight
    assert obj.vertex_groups.active.name == "Ramp"


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_shape_keys_stay_linear_with_their_settings_and_drivers(mode):
    obj = new_object(tangle())
    obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name="Lean")
    key.data.foreach_set("co", (points_of(obj) + linear(points_of(obj), 3)).ravel())
    key.slider_max, obj.active_shape_key_index = 2, 1
    key.driver_add("value").driver.expression = "0.5"
    bpy.ops.object.mode_set(mode=mode)
    bpy.ops.exact_repair.repair()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_valid(obj)
    basis, lean = obj.data.shape_keys.key_blocks
    assert np.array_equal(read(basis.data, "co", 3), points_of(obj))
    assert np.allclose(
        read(lean.data, "co", 3), points_of(obj) + linear(points_of(obj), 3), atol=1e-5
    )
    assert (lean.name, lean.slider_max, lean.relative_key, obj.active_shape_key_index) == (
        "Lean",
        2,
        basis,
        1,
    )
    assert obj.data.shape_keys.animation_data.drivers[0].driver.expression == "0.5"


def test_custom_normals_survive_and_turn_with_their_faces():
    def bent(obj):
        loops = [np.array(outline) for outline in outlines(obj)]
        normals = np.array([np.cross(x, np.roll(x, -1, 0)).sum(0) for x in loops for _ in x])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return normals, normals + linear(corner_points(obj), 3) / 4

    obj = new_object(tangle())
    obj.data.shade_smooth()
    face, given = bent(obj)
    given[24:48] -= 2 * (given - face)[24:48]  # the inside-out part's are reversed as a whole
    obj.data.normals_split_custom_set(
        (given / np.linalg.norm(given, axis=1, keepdims=True)).tolist()
    )
    repair(obj)
    expected = bent(obj)[1]
    assert obj.data.has_custom_normals
    assert np.allclose(
        read(obj.data.corner_normals, "vector", 3),
        expected / np.linalg.norm(expected, axis=1, keepdims=True),
        atol=5e-3,
    )


def test_selected_and_hidden_faces_stay_so():
    obj = new_object(tangle())
    for items in (obj.data.vertices, obj.data.edges, obj.data.polygons):
        items.foreach_set("select", np.zeros(len(items), bool))
    obj.data.polygons[1].select = obj.data.polygons[13].hide = True
    repair(obj)
    assert [p.select for p in obj.data.polygons] == (old_faces(obj) == 1).tolist()
    assert [p.hide for p in obj.data.polygons] == (old_faces(obj) == 13).tolist()
    assert {v.index for v in obj.data.vertices if v.select} == {
        i for p in obj.data.polygons if p.select for i in p.vertices
    }


def test_a_cap_takes_after_its_rim():
    points, quads = cubes((0, 1))
    obj = new_object((points, quads[:5]))
    obj.data.polygons.foreach_set("material_index", [1, 1, 1, 1, 0])
    obj.data.uv_layers.new().uv.foreach_set("vector", linear(corner_points(obj), 2).ravel())
    repair(obj)
    assert obj.data.polygons[5].material_index == 1
    assert np.allclose(read(obj.data.uv_layers[0].uv, "vector", 2), linear(corner_points(obj), 2))


def test_the_back_of_a_sheet_repeats_its_front():
    obj = new_object(([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [range(4)]))
    obj.data.uv_layers.new()
    repair(obj)
    assert [len(polygon.vertices) for polygon in obj.data.polygons] == [4] * 6
    assert np.allclose(read(obj.data.uv_layers[0].uv, "vector", 2), corner_points(obj)[:, :2])


def outlines(obj):
    return [tuple(map(tuple, points_of(obj)[list(p.vertices)].tolist())) for p in obj.data.polygons]


def test_untouched_polygons_stay_and_cut_ones_are_few():
    obj = new_object(tangle())
    before = outlines(obj)
    repair(obj)
    assert set(before[12:18]) | {before[26]} <= set(outlines(obj))
    pieces = np.bincount(old_faces(obj))
    assert pieces[4] == 2  # the peg goes through it, and a polygon can have no hole
    assert np.delete(pieces, 4).max() == 1


def test_bent_quads_keep_their_diagonals_when_turned_and_stitched():
    points, triangles = shapes.torus()
    rng = np.random.default_rng(0)
    points = points + rng.normal(0, 0.01, points.shape)
    corners = points[triangles.reshape(-1, 6)[:, [0, 5, 2, 1]]].reshape(-1, 3)
    obj = new_object(
        (corners + rng.normal(0, 1e-6, corners.shape), np.arange(len(corners)).reshape(-1, 4))
    )
    bpy.ops.exact_repair.repair()
    assert_valid(obj, shapes.volume(points, triangles))
    assert [len(polygon.vertices) for polygon in obj.data.polygons] == [4] * 288


@pytest.mark.parametrize("family", families.FAMILIES)
def test_rejoined_polygons_are_valid_as_blender_splits_them(family):
    repair(new_object(family(np.random.default_rng(1))))
