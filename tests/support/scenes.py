"""Building and reading Blender objects in tests, with no help from the product."""

import bmesh
import bpy
import numpy as np
import oracle
import shapes


def new_object(mesh, name="Thing"):
    """Selected and active. The faces may be polygons of any size."""
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.asarray(mesh[0]).tolist(), [], [[int(i) for i in face] for face in mesh[1]])
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def cubes(*spans):
    """Boxes of six quads each."""
    points = np.concatenate([shapes.box(*span)[0] for span in spans])
    return points, np.concatenate([np.array(shapes.BOX_QUADS) + 8 * i for i in range(len(spans))])


def tangle():
    """Quads and n-gons that cross at a slant, one part inside out, and a cube that is apart."""
    points, quads = cubes((0, 2), (0, 2), (5, 6))
    points[8:16] = shapes.turned((points[8:16], None), (1, 2, 3), 0.5)[0] + (1.1, 0.7, 0.9)
    quads[6:12] = quads[6:12, ::-1]
    peg = shapes.moved(shapes.cylinder(8, 0.4, -1, 0.5), (0.9, 0.8, 0))[0]
    walls = [(24 + i, 24 + (i + 1) % 8, 32 + (i + 1) % 8, 32 + i) for i in range(8)]
    return np.vstack([points, peg]), [*quads, *walls, range(31, 23, -1), range(32, 40)]


def read(items, name, width=1, kind=np.float32):
    values = np.empty(len(items) * width, kind)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def points_of(obj):
    return read(obj.data.vertices, "co", 3)


def shown_points(obj):
    """In the scene, posed and modified."""
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(shown.matrix_world)
    return points_of(shown) @ matrix[:3, :3].T + matrix[:3, 3]


def corner_points(obj):
    return points_of(obj)[read(obj.data.loops, "vertex_index", kind=np.int32)]


def mesh_of(obj):
    """As Blender itself splits it."""
    return points_of(obj), read(obj.data.loop_triangles, "vertices", 3, np.int32)


def members(obj, name):
    index = obj.vertex_groups[name].index
    return {
        v.index: entry.weight
        for v in obj.data.vertices
        for entry in v.groups
        if entry.group == index
    }


def selected_faces(obj):
    return [face.index for face in bmesh.from_edit_mesh(obj.data).faces if face.select]


def snapshot(obj):
    mesh = obj.data
    faces = [tuple(polygon.vertices) for polygon in mesh.polygons]
    names = sorted(attribute.name for attribute in mesh.attributes)
    groups = {group.name: members(obj, group.name) for group in obj.vertex_groups}
    return points_of(obj).tobytes(), faces, names, groups


def assert_valid(obj, volume=None):
    assert oracle.faults(*mesh_of(obj)) == []
    assert not obj.data.copy().validate()
    if volume is not None:
        assert abs(shapes.volume(*mesh_of(obj)) / volume - 1) < 1e-5
