"""Between Blender's materials and those of plain files: a colour, and a picture for it."""

from pathlib import Path

import bpy

from ...formats.colours import GREY, WHITE, to_linear, to_srgb
from ...formats.companions import Link
from ...formats.model import Material, Texture
from ...formats.text import readable
from ..transfer.transparency import is_transparent


def shader_of(material: bpy.types.Material) -> bpy.types.Node | None:
    nodes = material.node_tree.nodes if material.node_tree else ()
    return next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)


def colour_image(material: bpy.types.Material) -> bpy.types.Image | None:
    """The nearest that leads to its base colour."""
    shader = shader_of(material)
    waiting = [shader.inputs["Base Color"]] if shader else []
    seen: set[bpy.types.Node] = set()
    while waiting:
        for node in {link.from_node for link in waiting.pop(0).links} - seen:
            if node.type == "TEX_IMAGE" and node.image:
                return node.image
            seen.add(node)
            waiting += node.inputs
    return None


def read_material(material: bpy.types.Material) -> Material:
    shader, image = shader_of(material), colour_image(material)
    colour = material.diffuse_color
    if shader:
        socket = shader.inputs["Base Color"]
        colour = (
            *(WHITE if socket.is_linked else socket.default_value)[:3],
            shader.inputs["Alpha"].default_value,
        )
    texture = _texture(image) if image else None
    return Material(tuple(to_srgb(tuple(colour)).tolist()), texture, is_transparent(material))


def new_material(name: str, given: Material) -> bpy.types.Material:
    material = bpy.data.materials.new(readable(name))
    if material.node_tree is None:
        material.use_nodes = True
    shader = shader_of(material)
    assert shader
    colour = to_linear(given.colour or (WHITE if given.texture else GREY)).tolist()
    material.diffuse_color = colour
    shader.inputs["Base Color"].default_value = *colour[:3], 1
    shader.inputs["Alpha"].default_value = colour[3]
    if given.texture and (content := given.texture.content()):
        image = bpy.data.images.new(readable(given.texture.name), 1, 1)
        image.pack(data=content, data_len=len(content))
        image.filepath_raw, image.source = f"//{image.name}", "FILE"
        node = material.node_tree.nodes.new("ShaderNodeTexImage")
        node.image = image
        material.node_tree.links.new(node.outputs["Color"], shader.inputs["Base Color"])
    return material


def _texture(image: bpy.types.Image) -> Texture | None:
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    if image.packed_file:
        return Texture(
            path.name if path.suffix else f"{image.name}.png", data=bytes(image.packed_file.data)
        )
    return Texture(path.name, Link(path.parent, path.name)) if image.source == "FILE" else None
