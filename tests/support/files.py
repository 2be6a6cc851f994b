"""Small mesh files, written and read without the product."""

import io
import struct
import zipfile

import numpy as np
import shapes
import trimesh

PAIR = shapes.joined(shapes.box(0.5, 2.5), shapes.box(1.5, 3.5))  # of volume 15


def _words(row, plus=0):
    return " ".join(repr(value + plus) for value in np.asarray(row).tolist())


def obj(mesh=PAIR):
    lines = [
        "o pair",
        *(f"v {_words(p)}" for p in mesh[0]),
        *(f"f {_words(f, 1)}" for f in mesh[1]),
    ]
    return "\n".join(lines) + "\n"


def _body(mesh):
    return "".join(f"{_words(p)}\n" for p in mesh[0]) + "".join(
        f"{len(f)} {_words(f)}\n" for f in mesh[1]
    )


def off(mesh=PAIR):
    return f"OFF\n{len(mesh[0])} {len(mesh[1])} 0\n" + _body(mesh)


def _ply_header(mesh, kind):
    return (
        f"ply\nformat {kind} 1.0\ncomment pair\nelement vertex {len(mesh[0])}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(mesh[1])}\nproperty list uchar int vertex_indices\nend_header\n"
    )


def ply(mesh=PAIR):
    return _ply_header(mesh, "ascii") + _body(mesh)


def binary_ply(mesh=PAIR, order="<"):
    header = _ply_header(mesh, f"binary_{'little' if order == '<' else 'big'}_endian").encode()
    faces = b"".join(struct.pack(f"{order}B{len(f)}i", len(f), *f) for f in mesh[1])
    return header + np.asarray(mesh[0], order + "f4").tobytes() + faces


def stl(mesh=PAIR):
    facets = ["".join(f"vertex {_words(p)}\n" for p in corners) for corners in mesh[0][mesh[1]]]
    body = "".join(f"facet normal 0 0 0\nouter loop\n{f}endloop\nendfacet\n" for f in facets)
    return f"solid pair\n{body}endsolid pair\n"


def binary_stl(mesh=PAIR, header=b""):
    facets = b"".join(
        struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in mesh[0][mesh[1]]
    )
    return header.ljust(80) + struct.pack("<I", len(mesh[1])) + facets


def model_xml(
    mesh=PAIR, resources="", triangle="", build='<item objectid="2"/>', unit="millimeter"
):
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>\n' for x, y, z in mesh[0])
    faces = "".join(
        f'<triangle v1="{a}" v2="{b}" v3="{c}" {triangle.format(a=a, b=b, c=c, half=i // 12)}/>\n'
        for i, (a, b, c) in enumerate(mesh[1])
    )
    return (
        f'<?xml version="1.0"?>\n<model unit="{unit}" xmlns:m="urn:m" '
        'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">\n'
        f'<resources>{resources}<object id="2" name="pair" type="model"><mesh><vertices>\n{points}</vertices>'
        f"<triangles>\n{faces}</triangles></mesh></object></resources><build>{build}</build></model>"
    )


def package(xml, **others):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"3D/3dmodel.model": xml, **others}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def gltf_scene(mesh=PAIR):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.Trimesh(*mesh, process=False), geom_name="pair", node_name="pair")
    return scene


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def load(path):
    """Everything that trimesh finds, in place, welded."""
    mesh = trimesh.load(path, force="mesh", process=False)
    return shapes.welded((np.float32(mesh.vertices), mesh.faces))
