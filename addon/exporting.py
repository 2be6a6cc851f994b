"""Objects as one file for a slicer, in millimetres. It is read back and checked before anybody gets it."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import kernel
from ..kernel.mesh import compact, split_polygons, weld
from . import wording
from .data.carrying.carry import carry
from .data.polymesh import Layer, Mesh, PolyMesh
from .data.print_sizes import MILLIMETRE, is_absurd
from .formats import conversion, placing
from .formats.companions import picture_kind
from .formats.model import NORMAL, UV, Material, Model, Part, Placement, Texture, used_materials
from .formats.registry import FORMATS, read_model

_GEOMETRY = ("positions", "sizes", "corner_vertex", "triangle_corners")
Arrays = dict[str, NDArray[Any]]


def flattened(model: Model) -> tuple[Arrays, dict[str, Any]]:
    """As plain data, with its colours and textures. Its unit is known."""
    textures = {name: x.texture for name, x in model.materials.items() if x.texture}
    arrays: Arrays = {
        f"texture {name}": np.frombuffer(x.content(), np.uint8) for name, x in textures.items()
    }
    parts = []
    for number, part in enumerate(model.parts):
        layers = [x for x in part.mesh.layers if x.name != NORMAL and (textures or x.name != UV)]
        arrays |= {f"{number} {name}": getattr(part.mesh, name) for name in _GEOMETRY}
        arrays |= {
            f"{number} layer {x.name}": x.values.astype(str)
            if x.values.dtype == object
            else x.values
            for x in layers
        }
        kinds = [(x.name, x.domain, x.blend) for x in layers]
        parts.append((part.name, part.placements[0].matrix.tolist(), kinds))
    colours = {
        name: x.colour and [float(v) for v in x.colour] for name, x in model.materials.items()
    }
    pictures = {name: x.name for name, x in textures.items()}
    return arrays, {
        "parts": parts,
        "colours": colours,
        "pictures": pictures,
        "metres": model.metres,
    }


def _model(arrays: Arrays, details: dict[str, Any]) -> Model:
    parts = []
    for number, (name, matrix, kinds) in enumerate(details["parts"]):
        values = [arrays[f"{number} layer {kind[0]}"] for kind in kinds]
        layers = tuple(
            Layer(layer, domain, x.astype(object) if x.dtype.kind == "U" else x, blend)
            for (layer, domain, blend), x in zip(kinds, values, strict=True)
        )
        mesh = PolyMesh(**{x: arrays[f"{number} {x}"] for x in _GEOMETRY}, layers=layers)  # type: ignore[arg-type]
        parts.append(Part(name, mesh, (Placement(np.array(matrix), number),)))
    textures = {
        name: Texture(picture, data=arrays[f"texture {name}"].tobytes())
        for name, picture in details["pictures"].items()
    }
    materials = {
        name: Material(x and tuple(x), textures.get(name)) for name, x in details["colours"].items()
    }
    return Model(tuple(parts), materials, details["metres"])


def export(arrays: Arrays, details: dict[str, Any], tell: Any) -> tuple[bytes, str, list[str]]:
    """The file's content, a line about it, and warnings. `details` also has its `kind`."""
    given, kind, warnings = _model(arrays, details), details["kind"], []
    how, scale = FORMATS[kind], np.diag([details["metres"] / MILLIMETRE] * 3 + [1])
    model, parts = placing.placed(given, scale), []
    for number, (own, part) in enumerate(zip(given.parts, model.parts, strict=True)):
        tell("checking", 0.6 * number / len(model.parts))
        mesh = replace(part.mesh, positions=part.mesh.positions.astype(np.float32))
        if not kernel.check(*_as_read(mesh, welded=how.by_position)).valid:
            if (before := kernel.check(own.mesh.positions, own.mesh.triangles)).valid:
                # Rounding to millimetres, or STL's welding, is all that is wrong.
                result = kernel.repair(mesh.positions, mesh.triangles, stl_safe=how.by_position)
                mesh = carry(mesh, result, split_polygons, 3).mesh
            else:
                warnings.append(
                    f"{part.name} is not a valid solid: {wording.defects(before.counts)}"
                )
        parts.append(replace(part, mesh=mesh))
    model = replace(model, parts=tuple(parts), metres=MILLIMETRE)

    tell("writing", 0.6)
    with tempfile.TemporaryDirectory(prefix="exact-repair-") as folder:
        path = Path(folder, f"print.{kind}")
        assert how.write
        how.write(
            conversion.with_colours_for(placing.joined(model) if how.one_mesh else model, path),
            path,
            path,
        )
        tell("verifying", 0.8)
        content, found = path.read_bytes(), placing.placed(read_model(path)).parts
    meant, read = (
        np.concatenate([x.mesh.positions[x.mesh.triangles] for x in y]) for y in (parts, found)
    )
    if not np.array_equal(meant, read):
        raise kernel.RepairError("What was written is not the same when it is read back")
    valid = all(kernel.check(*_as_read(x.mesh, welded=how.by_position)).valid for x in found)
    if not (valid or warnings):
        warnings.append(
            "The objects touch or overlap in the one mesh of an STL. Unite them, or use 3MF"
        )
    textures = [x.texture for x in used_materials(model).values() if x.texture and how.colours]
    if lost := sorted({x.name for x in textures if not picture_kind(x.data)}):
        warnings.append(f"Left out, for being missing or neither PNG nor JPEG: {', '.join(lost)}")
    size = np.ptp(read.reshape(-1, 3), axis=0)
    if is_absurd(size.max()):
        warnings.append(wording.odd_size(size.max(), "Scale To"))
    return (
        content,
        f"{wording.counted(len(parts), 'object')}, {wording.print_size(size)}" + ", valid" * valid,
        warnings,
    )


def _as_read(mesh: PolyMesh, *, welded: bool) -> Mesh:
    if not welded:
        return mesh.positions, mesh.triangles
    used, triangles = compact(len(mesh.positions), weld(mesh.positions)[mesh.triangles])
    return mesh.positions[used], triangles
