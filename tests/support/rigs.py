"""glTF files with all that a game's may have, written and read without the product."""

import base64
import json
import struct
import zlib
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import shapes

_CODES = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
# Two boxes that cross, with a hole.
BROKEN = shapes.without(shapes.joined(shapes.box(0, 2), shapes.box(1, 3)), [0])


def png(red=200):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    head, pixel = struct.pack(">IIBBBBB", 1, 1, 8, 2, 0, 0, 0), zlib.compress(bytes([0, red, 9, 9]))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", head) + chunk(b"IDAT", pixel) + chunk(b"IEND", b"")


class Gltf:
    def __init__(self):
        self.data = bytearray()
        self.json = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": []}]}

    def append(self, key, entry):
        self.json.setdefault(key, []).append(entry)
        return len(self.json[key]) - 1

    def view(self, content):
        self.data += bytes(-len(self.data) % 4) + content
        start = len(self.data) - len(content)
        return self.append(
            "bufferViews", {"buffer": 0, "byteOffset": start, "byteLength": len(content)}
        )

    def add(self, values, kind="f4", **more):
        values = np.asarray(values).reshape(len(values), -1).astype(kind)
        entry = {
            "count": len(values),
            "type": _TYPES[values.shape[1]],
            "componentType": _CODES[kind],
        }
        entry |= {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        return self.append("accessors", entry | more | {"bufferView": self.view(values.tobytes())})

    def primitive(self, shape, **attributes):
        table = {name: self.add(x) for name, x in {"POSITION": shape[0], **attributes}.items()}
        return {"attributes": table, "indices": self.add(np.ravel(shape[1]), "u2")}

    def textured(self, name, picture=None, uri=None):
        image = (
            {"uri": uri}
            if uri
            else {"bufferView": self.view(picture or png()), "mimeType": "image/png"}
        )
        texture = {"index": self.append("textures", {"source": self.append("images", image)})}
        return self.append(
            "materials", {"name": name, "pbrMetallicRoughness": {"baseColorTexture": texture}}
        )

    def node(self, **entry):
        self.json["scenes"][0]["nodes"].append(number := self.append("nodes", entry))
        return number

    def show(self, *primitives, **node):
        return self.node(mesh=self.append("meshes", {"primitives": [*primitives]}), **node)

    def text(self, uri=None):
        uri = uri or "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()
        return json.dumps(
            self.json | {"buffers": [{"uri": uri, "byteLength": len(self.data)}]}
        ).encode()

    def save(self, path, buffer=None):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".gltf":
            path.write_bytes(self.text(buffer))
            if buffer:
                path.with_name(buffer).write_bytes(self.data)
            return path
        head = json.dumps(self.json | {"buffers": [{"byteLength": len(self.data)}]}).encode()
        chunks = {
            b"JSON": head + b" " * (-len(head) % 4),
            b"BIN\0": self.data + bytes(-len(self.data) % 4),
        }
        body = b"".join(struct.pack("<I4s", len(x), kind) + x for kind, x in chunks.items())
        path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
        return path


def weights_at(points):
    """Of eight bones."""
    slope = (points[:, :1] - 1.5) * np.tile([1, -1], 4) / 40
    return 1 / 8 + slope


def character(shape=BROKEN):
    """Each of its values is a linear function of the position."""
    file, points = Gltf(), shape[0]
    weights, count = weights_at(points), len(points)
    body = file.primitive(
        shape,
        NORMAL=np.tile([0, 1, 0], (count, 1)),
        TANGENT=np.tile([1, 0, 0, -1], (count, 1)),
        TEXCOORD_0=points[:, :2] / 4,
        TEXCOORD_1=points[:, 1:] / 4,
        COLOR_0=np.tile([0.5, 0.25, 1], (count, 1)),
        WEIGHTS_0=weights[:, :4],
        WEIGHTS_1=weights[:, 4:],
        _HEAT=points[:, 2],
    )
    for n in (0, 1):
        body["attributes"][f"JOINTS_{n}"] = file.add(
            np.tile(np.arange(4) + 4 * n, (count, 1)), "u1"
        )
    body |= {"material": file.textured("skin"), "targets": [{"POSITION": file.add(points / 10)}]}
    body["extras"] = {"lod": 1}
    file.show(
        body,
        file.primitive((points[:2], [0, 1]))
        | {"mode": 1, "targets": [{"POSITION": file.add(points[:2])}]},
        name="Hero",
        skin=0,
    )
    lines = file.json["meshes"][0]["primitives"][1]["attributes"]
    lines |= {
        "JOINTS_0": file.add([(0, 0, 0, 0)] * 2, "u1"),
        "WEIGHTS_0": file.add([(1, 0, 0, 0)] * 2),
    }
    joints = [file.append("nodes", {"name": f"bone {n}"}) for n in range(8)]
    file.node(name="Rig", children=joints, extensions={"GAME_spawn": {"team": 2}})
    file.append(
        "skins", {"joints": joints, "inverseBindMatrices": file.add([np.eye(4).ravel()] * 8)}
    )
    sampler = {
        "input": file.add(np.arange(11) / 60),
        "output": file.add(np.arange(33).reshape(11, 3) % 2),
    }
    channel = {"sampler": 0, "target": {"node": joints[0], "path": "translation"}}
    file.append("animations", {"channels": [channel], "samplers": [sampler]})
    file.node(
        camera=file.append(
            "cameras", {"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}
        )
    )
    file.json["asset"]["copyright"], file.json["extensionsUsed"] = "CC0", ["GAME_spawn"]
    return file


class Opened:
    def __init__(self, path):
        data = Path(path).read_bytes()
        if data.startswith(b"glTF"):
            size = int.from_bytes(data[12:16], "little")
            self.json, self.data = json.loads(data[20 : 20 + size]), data[28 + size :]
            return
        self.json = json.loads(data)
        uri = self.json["buffers"][0]["uri"]
        embedded = uri.startswith("data:")
        self.data = (
            base64.b64decode(uri.split(",")[1])
            if embedded
            else (Path(path).parent / unquote(uri)).read_bytes()
        )

    def rows(self, number):
        accessor = self.json["accessors"][number]
        view = self.json["bufferViews"][accessor["bufferView"]]
        kind = np.dtype(next(x for x, code in _CODES.items() if code == accessor["componentType"]))
        width = next(x for x, name in _TYPES.items() if name == accessor["type"])
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        steps = view.get("byteStride", width * kind.itemsize), kind.itemsize
        return np.ndarray((accessor["count"], width), kind, self.data, start, steps)

    def picture(self, material):
        texture = self.json["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"][
            "index"
        ]
        image = self.json["images"][self.json["textures"][texture]["source"]]
        view = self.json["bufferViews"][image["bufferView"]]
        return self.data[view["byteOffset"] :][: view["byteLength"]]

    def shape(self, mesh):
        own = [x for x in self.json["meshes"][mesh]["primitives"] if x.get("mode", 4) == 4]
        pieces = [
            (
                self.rows(x["attributes"]["POSITION"]),
                self.rows(x["indices"]).reshape(-1, 3).astype(int),
            )
            for x in own
        ]
        return shapes.welded(shapes.joined(*pieces))
