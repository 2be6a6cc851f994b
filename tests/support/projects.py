"""Slicers' projects as they lay them out, written and read without the product."""

import zipfile
from xml.etree import ElementTree

import files
import numpy as np
import shapes

SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
PACKAGES = "http://schemas.openxmlformats.org/package/2006"
PRUSA, BAMBU = "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"
PLATE = shapes.without(shapes.box(0, (20, 20, 10)), [0])
DRILL, BADGE = shapes.box((8, 8, -5), (12, 12, 15)), shapes.box((1, 1, 9), (3, 3, 12))
AURA = shapes.box(-5, 5)
PRINTED = 4000 - 160 + 8


def mesh(shape, marks=lambda number: ""):
    points = "".join(f'<vertex x="{x!r}" y="{y!r}" z="{z!r}"/>' for x, y, z in shape[0].tolist())
    faces = "".join(
        f'<triangle v1="{a}" v2="{b}" v3="{c}" {marks(n)}/>' for n, (a, b, c) in enumerate(shape[1])
    )
    return f"<mesh><vertices>{points}</vertices><triangles>{faces}</triangles></mesh>"


def item(key, shift=(0, 0, 0), more="", tag="item"):
    return f'<{tag} objectid="{key}" transform="1 0 0 0 1 0 0 0 1 {" ".join(map(str, shift))}" {more}/>'


def solid(key, body, more=""):
    return f'<object id="{key}" type="model" {more}>{body}</object>'


def package(resources, build, unit="millimeter", **more):
    kinds = {
        "rels": "application/vnd.openxmlformats-package.relationships+xml",
        "model": "application/vnd.ms-package.3dmanufacturing-3dmodel+xml",
        "png": "image/png",
    }
    types = "".join(f'<Default Extension="{x}" ContentType="{y}"/>' for x, y in kinds.items())
    entries = {
        "[Content_Types].xml": f'<Types xmlns="{PACKAGES}/content-types">{types}</Types>',
        "_rels/.rels": links("3D/3dmodel.model", "3dmodel"),
    }
    model = (
        f'<?xml version="1.0" encoding="UTF-8"?><model unit="{unit}" xmlns="{SCHEMAS}/core/2015/02" '
        f'xmlns:m="{SCHEMAS}/material/2015/02" xmlns:slic3rpe="http://schemas.slic3r.org/3mf/2017/06" '
        'xmlns:cura="http://software.ultimaker.com/xml/cura/3mf/2015/10">'
        f'<metadata name="Designer">Anyone</metadata><resources>{resources}</resources>'
        f"<build>{build}</build></model>"
    )
    return files.package(model, **entries, **more)


def links(target, kind):
    link = f'<Relationship Id="r" Target="/{target}" Type="{SCHEMAS}/2013/01/{kind}"/>'
    return f'<Relationships xmlns="{PACKAGES}/relationships">{link}</Relationships>'


def setting(key, value, kind="volume"):
    return f'<metadata type="{kind}" key="{key}" value="{value}"/>'


_VOLUMES = [
    (PLATE, "ModelPart"),
    (BADGE, "ModelPart"),
    (DRILL, "NegativeVolume"),
    (AURA, "SupportBlocker"),
]
_ENDS = np.cumsum([0] + [len(shape[1]) for shape, _ in _VOLUMES])
PRUSA_CONFIG = (
    '<?xml version="1.0" encoding="UTF-8"?><config><object id="1" instances_count="1">'
    + setting("fill_density", "55%", "object")
    + "".join(
        f'<volume firstid="{_ENDS[n]}" lastid="{_ENDS[n + 1] - 1}">'
        f"{setting('volume_type', kind)}{setting('extruder', n + 1)}</volume>"
        for n, (_, kind) in enumerate(_VOLUMES)
    )
    + "</object></config>"
)


def prusa_with(config, build=None, **more):
    whole = mesh(shapes.joined(*(shape for shape, _ in _VOLUMES)))
    return package(solid(1, whole), build or item(1, (50, 50, 0)), **{PRUSA: config}, **more)


def prusa(build=None, **more):
    return prusa_with(PRUSA_CONFIG, build, **more)


def bambu(build=None):
    kinds = "normal_part", "normal_part", "negative_part", "modifier_part"
    meshes = "".join(solid(n, mesh(shape)) for n, (shape, _) in enumerate(_VOLUMES, 1))
    components = "".join(item(n, tag="component") for n in range(1, 5))
    parts = "".join(
        f'<part id="{n}" subtype="{kind}"><metadata key="extruder" value="{n}"/></part>'
        for n, kind in enumerate(kinds, 1)
    )
    plate = "".join(
        f'<model_instance><metadata key="object_id" value="5"/><metadata key="instance_id" value="{n}"/>'
        "</model_instance>"
        for n in range((build or "<item").count("<item"))
    )
    config = f'<config><object id="5">{parts}</object><plate>{plate}</plate></config>'
    whole = solid(5, f"<components>{components}</components>")
    return package(meshes + whole, build or item(5, (50, 50, 0)), **{BAMBU: config})


def cura():
    group = (
        '<metadatagroup><metadata name="cura:anti_overhang_mesh">True</metadata></metadatagroup>'
    )
    return package(solid(1, mesh(PLATE)) + solid(2, group + mesh(AURA)), item(1) + item(2))


def entry(path, name="3D/3dmodel.model"):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name)


def meshes(path):
    """By their objects' ids: each with its triangles' attributes."""
    found = {}
    for one in ElementTree.fromstring(entry(path)).iterfind(".//{*}object"):
        if rows := [x.attrib for x in one.iterfind(".//{*}triangle")]:
            points = [[x.get(axis) for axis in "xyz"] for x in one.iterfind(".//{*}vertex")]
            faces = np.array([[row[f"v{k}"] for k in "123"] for row in rows], int)
            found[one.get("id")] = (np.array(points, float), faces), rows
    return found


def volumes(path):
    """For each of a project's objects, its volumes as (role, extruder, mesh)."""
    shapes_by_id, found = meshes(path), []
    with zipfile.ZipFile(path) as archive:
        config = ElementTree.fromstring(
            archive.read(PRUSA if PRUSA in archive.namelist() else BAMBU)
        )
    for one in config.iterfind("object"):
        found.append([])
        for volume in (*one.iterfind("volume"), *one.iterfind("part")):
            own = {x.get("key"): x.get("value") for x in volume.iterfind("metadata")}
            points, faces = shapes_by_id[volume.get("id") or one.get("id")][0]
            faces = faces[int(volume.get("firstid", 0)) : int(volume.get("lastid", len(faces))) + 1]
            used, faces = np.unique(faces, return_inverse=True)
            kind = own.get("volume_type") or volume.get("subtype")
            found[-1].append((kind, int(own["extruder"]), (points[used], faces.reshape(-1, 3))))
    return found


def patches(corners, digits):
    """A slicer's paint as (corners, state). `digits` is a list, which is read from its end."""
    code = int(digits.pop(), 16)
    if not code & 3:
        return [(corners, code >> 2 if code >> 2 < 3 else 3 + int(digits.pop(), 16))]
    a, b, c = np.roll(corners, -(code >> 2), axis=0)
    ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
    children = {
        1: [(bc, c, a), (a, b, bc)],
        2: [(b, c, ca), (ab, b, ca), (a, ab, ca)],
        3: [(ab, bc, ca), (bc, c, ca), (ab, b, bc), (a, ab, ca)],
    }
    return [patch for child in children[code & 3] for patch in patches(np.array(child), digits)]


def paint_at(path, key, height, points):
    """The state at points (n, 2) of the faces at this height, or -1."""
    states = np.full(len(points), -1)
    for (positions, faces), rows in meshes(path).values():
        for corners, row in zip(positions[faces], rows, strict=True):
            code = next((value for name, value in row.items() if name.endswith(key)), "0")
            for patch, state in (
                patches(corners, list(code)) if (corners[:, 2] == height).all() else ()
            ):
                along, to = np.roll(patch, -1, axis=0) - patch, points[:, None] - patch[:, :2]
                left = along[:, 0] * to[..., 1] > along[:, 1] * to[..., 0]
                states[left.all(axis=1) | ~left.any(axis=1)] = state
    return states
