"""The fast path for weights: in a scratch scene, modifiers turn a group into attributes."""

from contextlib import ExitStack

import bpy
import numpy as np

from ....kernel.arrays import full
from ...data.polymesh import Weights
from .layers import read_attribute

_GROUP, _WEIGHT, _MEMBER = (f".exact_repair {name}" for name in ("group", "weight", "member"))


def weights_through_modifiers(mesh: bpy.types.Mesh) -> Weights:
    data, found = bpy.data, []
    with ExitStack() as cleanup:

        def scratch(kind: bpy.types.bpy_prop_collection, *arguments: object) -> bpy.types.ID:
            block = kind.new("Exact Repair scratch", *arguments)
            cleanup.callback(kind.remove, block)
            return block

        copy = mesh.copy()  # it shares the arrays
        cleanup.callback(data.meshes.remove, copy)
        scene, obj = scratch(data.scenes), scratch(data.objects, copy)
        scene.collection.objects.link(obj)
        # Weight 0 and not being in the group read alike, so members are set to 1 and read again.
        first, mix, last = (
            obj.modifiers.new("", kind) for kind in ("NODES", "VERTEX_WEIGHT_MIX", "NODES")
        )
        first.node_group = _storing(scratch(data.node_groups, "GeometryNodeTree"), _WEIGHT)
        last.node_group = _storing(scratch(data.node_groups, "GeometryNodeTree"), _MEMBER)
        mix.mix_mode, mix.mix_set, mix.default_weight_b = "SET", "A", 1.0
        for index, group in enumerate(obj.vertex_groups):
            group.name = mix.vertex_group_a = _GROUP  # an attribute may have its own name too
            obj.update_tag(refresh={"DATA"})
            scene.view_layers[0].update()
            attributes = obj.evaluated_get(scene.view_layers[0].depsgraph).data.attributes
            vertex = np.flatnonzero(read_attribute(attributes[_MEMBER]))
            found.append(
                (vertex, full(len(vertex), index), read_attribute(attributes[_WEIGHT])[vertex])
            )
            group.name = f"{_GROUP} {index}"
    return Weights(*map(np.concatenate, zip(*found, strict=True)))


def _storing(tree: bpy.types.NodeTree, name: str) -> bpy.types.NodeTree:
    """Makes the tree store the group's weights under this name."""
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    read, store = (
        tree.nodes.new(f"GeometryNode{kind}NamedAttribute") for kind in ("Input", "Store")
    )
    read.inputs["Name"].default_value, store.inputs["Name"].default_value = _GROUP, name
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], store.inputs["Geometry"])
    tree.links.new(read.outputs["Attribute"], store.inputs["Value"])
    tree.links.new(store.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    return tree
