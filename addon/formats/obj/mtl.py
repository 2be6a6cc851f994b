"""An OBJ's material libraries. Their statements are passed on, with their textures' paths mended.

As in Blender, `Kd` is linear, though the colours of vertices are sRGB.
"""

import re
from dataclasses import replace
from pathlib import Path

from .. import text
from ..colours import GREY, WHITE, to_linear, to_srgb
from ..companions import Link, picture_kind, plain_name, put_beside
from ..errors import FileError
from ..model import Material, Texture

_LARGEST = 16 << 20
_TEXTURES = ("map_", "bump", "disp", "decal", "refl", "norm")
_OPTION = r"-(?:[ost](?:\s+[-+.,\deE]+(?=\s)){1,3}|mm\s+\S+\s+\S+|[a-z]{2,}\s+\S+)"
_TEXTURE = re.compile(rf"(\S+\s+(?:{_OPTION}\s+)*)(.+)")
_KNOWN = {"", "kd", "d", "tr", "map_kd"}


def find(folder: Path, statements: list[str]) -> list[Path]:
    """Each library that exists. A statement may name one file or several."""
    found = []
    for statement in statements:
        for names in ([statement], [text.uncommented(statement)], statement.split()):
            if paths := [path for name in names if (path := Link(folder, name).path)]:
                found += [x for x in paths if x.suffix.lower() == ".mtl"]
                break
    return found


def read(libraries: list[Path]) -> dict[str, Material]:
    """What comes before the first material is under the empty name."""
    statements: dict[str, list[tuple[str, Link | None]]] = {"": []}
    for path in libraries:
        try:
            content = text.decode(path.read_bytes()) if path.stat().st_size < _LARGEST else ""
        except (OSError, FileError):
            continue  # the mesh is whole without it, and still names its materials
        own = statements[""]
        for line in filter(None, map(str.strip, content.split("\n"))):
            if (key := _key(line)) == "newmtl":
                own = []
                statements.setdefault(line[len(key) :].strip(), own)
            elif key.startswith(_TEXTURES) and (found := _TEXTURE.fullmatch(line)):
                link = Link(path.parent, found[2])
                own.append(
                    (
                        found[1],
                        link if link.path else replace(link, written=text.uncommented(found[2])),
                    )
                )
            else:
                own.append((line, None))
    return {name: _material(own) for name, own in statements.items() if name or own}


def others(materials: dict[str, Material]) -> set[str]:
    """What they hold that other formats do not get."""
    keys = {
        (_key(line), bool(link))
        for material in materials.values()
        for line, link in material.statements
        if not line.startswith("#")
    }
    return {
        "further textures" if linked else "material settings"
        for key, linked in keys
        if key not in _KNOWN
    }


def links(materials: dict[str, Material]) -> list[Path]:
    every = [link for x in materials.values() for _, link in x.statements if link]
    return [found for link in every if (found := link.path)]


def write(materials: dict[str, Material], path: Path, final: Path) -> str:
    """One library beside the OBJ. Returns its name."""
    lines = []
    for name, material in sorted(materials.items(), key=lambda item: bool(item[0])):
        lines += [f"\nnewmtl {text.one_line(name)}"] * bool(name)
        for line, link in material.statements:
            lines.append(line + (link.seen_from(final.parent) if link else ""))
        if not material.statements:
            r, g, b, alpha = to_linear(material.colour or (WHITE if material.texture else GREY))
            lines += [f"Kd {r:.6g} {g:.6g} {b:.6g}", f"d {alpha:.6g}"]
            if material.texture:
                lines.append(f"map_Kd {texture_name(material.texture, path, final)}")
    content = text.encode("\n".join(lines).lstrip("\n") + "\n")
    return put_beside(path, final, plain_name(final.name + ".mtl"), content)


def texture_name(texture: Texture, path: Path, final: Path) -> str:
    """As seen from `final`. One that was within its file becomes a file of its own."""
    if texture.link:
        return text.one_line(texture.link.seen_from(final.parent))
    stem, _, ending = texture.name.rpartition(".")
    name = f"{final.name}.{stem or ending}.{picture_kind(texture.data) or ending}"
    return put_beside(path, final, plain_name(name), texture.data)


def _key(line: str) -> str:
    return line.split(None, 1)[0].lower()


def _material(statements: list[tuple[str, Link | None]]) -> Material:
    words = {_key(line): line.split()[1:] for line, _ in statements}
    maps = {_key(line): link for line, link in statements if link}

    def numbers(key: str, count: int) -> list[float]:
        return text.numbers(words.get(key, [])[:count], str, finite=False).tolist()

    (alpha,) = numbers("d", 1) or [1 - value for value in numbers("tr", 1)] or [1.0]
    rgb, link = numbers("kd", 3), maps.get("map_kd")
    return Material(
        tuple(to_srgb([*rgb, alpha]).tolist()) if len(rgb) == 3 else None,
        Texture(re.split(r"[/\\]", link.written)[-1], link) if link else None,
        alpha < 1 or any(numbers("tr", 1)) or "map_d" in maps or "map_tr" in maps,
        tuple(statements),
    )
