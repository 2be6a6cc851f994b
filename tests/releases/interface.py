"""Every public name, as plain data. The add-on must be registered."""

import argparse
import dataclasses
import inspect

import bpy

from exact_repair import kernel
from exact_repair.addon.command.arguments import make_parser

OF_THE_MACHINE = ("PATH_IN_USE", "THREADS")  # only their types are promised


def describe():
    operators = {name: getattr(bpy.ops.exact_repair, name) for name in dir(bpy.ops.exact_repair)}
    return {
        "kernel": {name: _kernel_name(name) for name in kernel.__all__},
        "operators": {name: _properties(x.get_rna_type()) for name, x in operators.items()},
        "stored": {
            owner: _properties(
                getattr(bpy.types, owner).bl_rna.properties["exact_repair"].fixed_type
            )
            for owner in ("Scene", "Mesh")
        },
        "commands": _commands(),
    }


def _kernel_name(name):
    thing = getattr(kernel, name)
    if name in OF_THE_MACHINE:
        return {"type": type(thing).__name__}
    if not callable(thing):
        return {"value": thing}
    found = {}
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        names = {*vars(thing), *(field.name for field in fields)}
        found["has"] = {name: True for name in sorted(names) if not name.startswith("_")}
        found["is a"] = {x.__name__: True for x in thing.__mro__ if x.__name__[0] != "_"}
        if "__init__" not in vars(thing):
            return found
    parameters = inspect.signature(thing).parameters.values()
    found["arguments"] = {
        x.name: ({} if x.default is x.empty else {"default": _value(x.default)})
        | ({} if x.kind == x.KEYWORD_ONLY else {"position": index})
        for index, x in enumerate(parameters)
    }
    return found | {"needs": sorted(x.name for x in parameters if x.default is x.empty)}


def _value(default):
    if inspect.isfunction(default):  # its repr has an address, which differs from run to run
        return "a function"
    return default if isinstance(default, int | float | str | tuple | None) else repr(default)


def _properties(owner):
    return {x.identifier: _property(x) for x in owner.properties if x.identifier != "rna_type"}


def _property(prop):
    found = {"type": prop.type}
    if prop.type in ("POINTER", "COLLECTION"):
        kind = prop.fixed_type
        ours = kind.identifier.startswith("ExactRepair")
        return found | {"of": _properties(kind) if ours else kind.identifier}
    found["default"] = list(prop.default_array) if getattr(prop, "is_array", 0) else prop.default
    if prop.type == "ENUM":  # a file holds the number, and a script the name
        found["choices"] = {item.identifier: item.value for item in prop.enum_items}
    if prop.type in ("INT", "FLOAT"):
        found |= {"at least": prop.hard_min, "at most": prop.hard_max, "unit": prop.unit}
    return found


def _commands():
    actions = make_parser("exact-repair")._actions
    (commands,) = (x for x in actions if isinstance(x, argparse._SubParsersAction))
    return {name: _flags(parser._actions) for name, parser in commands.choices.items()}


def _flags(actions):
    flags = {
        flag: {
            "takes": action.nargs,
            "default": repr(action.default),
            "choices": {str(choice): True for choice in action.choices or ()},
        }
        for action in actions
        for flag in action.option_strings or [action.dest]
    }
    return flags | {"needs": [(x.option_strings or [x.dest])[-1] for x in actions if x.required]}
