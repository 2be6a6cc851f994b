"""glTF's materials and pictures, to and from those that other formats know."""

from pathlib import Path
from urllib.parse import quote

from .. import text
from ..colours import WHITE, to_linear, to_srgb
from ..companions import picture_kind
from ..model import Material, Texture
from .accessors import Editor
from .container import Container, Json

_SHINY = "pbrMetallicRoughness"


def names(document: Json) -> list[str]:
    """A different one for each material."""
    found: dict[str, None] = {}
    for number, material in enumerate(document.get("materials", ())):
        name = str(material.get("name") or f"material {number}")
        while name in found:
            name += f".{number:03}"
        found[name] = None
    return list(found)


def read(container: Container) -> dict[str, Material]:
    entries = container.document.get("materials", ())
    return {
        name: _material(container, entry)
        for name, entry in zip(names(container.document), entries, strict=True)
    }


def others(document: Json) -> set[str]:
    """What they hold that other formats do not get."""
    found = set()
    for entry in document.get("materials", ()):
        shiny = entry.get(_SHINY, {})
        maps, own = textures_in(entry), shiny.get("baseColorTexture", {})
        if any(one is not own for one in maps):
            found.add("further textures")
        if own.get("texCoord") or own.get("extensions"):
            found.add("the placing of textures")
        glows = any(entry.get("emissiveFactor", ()))
        shows_backs = entry.get("doubleSided") and entry.get("alphaMode", "OPAQUE") != "OPAQUE"
        if (
            shiny.get("metallicFactor", 1)
            or "roughnessFactor" in shiny
            or glows
            or shows_backs
            or "extensions" in entry
        ):
            found.add("material settings")
    return found


def textures_in(entry: object) -> list[Json]:
    """A material's references to textures, its extensions' included."""
    if not isinstance(entry, dict):
        return []
    own = [
        value for key, value in entry.items() if key.endswith("Texture") and isinstance(value, dict)
    ]
    return own + [x for key, value in entry.items() if key != "extras" for x in textures_in(value)]


def add(editor: Editor, name: str, material: Material) -> int:
    shiny: Json = {"metallicFactor": 0}
    entry: Json = {"name": text.readable(name), _SHINY: shiny}
    colour = to_linear(material.colour or WHITE).clip(0, 1)
    content = material.texture.content() if material.texture else b""
    if material.texture and (kind := picture_kind(content)):
        pictures = [x for x in editor.document.get("images", ()) if "bufferView" in x]
        view = next(
            (x["bufferView"] for x in pictures if editor.contents[x["bufferView"]] == content), None
        )
        image = {
            "name": text.readable(material.texture.name),
            "mimeType": f"image/{kind}",
            "bufferView": editor.add_view(content) if view is None else view,
        }
        source = editor.append("images", image)
        shiny["baseColorTexture"] = {"index": editor.append("textures", {"source": source})}
        colour[:3] = 1  # elsewhere a texture replaces the colour
    if material.colour:
        shiny["baseColorFactor"] = colour.tolist()
    if material.clear:
        entry["alphaMode"] = "BLEND"
    return editor.append("materials", entry)


def relink(editor: Editor, final: Path) -> None:
    """Pictures that are files are found from the new place. A .gltf that becomes a .glb takes them in."""
    taken_in = final.suffix.lower() == ".glb" and not editor.source.binary
    for image in editor.document.get("images", ()):
        if (link := editor.source.link(image)) is None:
            continue
        content = link.content() if taken_in else b""
        if kind := picture_kind(content):
            del image["uri"]
            image |= {"mimeType": f"image/{kind}", "bufferView": editor.add_view(content)}
        elif (way := link.seen_from(final.parent)) != link.written:
            image["uri"] = quote(text.encode(way))


def _material(container: Container, entry: Json) -> Material:
    shiny, extensions = entry.get(_SHINY, {}), entry.get("extensions", {})
    older = extensions.get("KHR_materials_pbrSpecularGlossiness", {})
    factor = shiny.get("baseColorFactor", older.get("diffuseFactor"))
    reference = shiny.get("baseColorTexture", older.get("diffuseTexture"))
    opaque = entry.get("alphaMode", "OPAQUE") == "OPAQUE"
    colour = None
    if factor is not None:
        r, g, b, alpha = to_srgb(factor).tolist()
        colour = (r, g, b, 1.0 if opaque else alpha)
    glass = extensions.get("KHR_materials_transmission", {}).get("transmissionFactor", 0) > 0
    return Material(
        colour, _texture(container, reference) if reference else None, glass or not opaque
    )


def _texture(container: Container, reference: Json) -> Texture | None:
    texture = container.document["textures"][reference["index"]]
    sources = [
        x["source"] for x in (texture, *texture.get("extensions", {}).values()) if "source" in x
    ]
    if not sources:
        return None
    image = container.document["images"][sources[0]]
    if link := container.link(image):
        return Texture(link.written.rpartition("/")[2], link)
    ending = image.get("mimeType", "png").rpartition("/")[2]
    stem = str(image.get("name") or f"image{sources[0]}").rsplit(".", 1)[0]
    return Texture(f"{stem}.{ending}", data=container.picture(image))
