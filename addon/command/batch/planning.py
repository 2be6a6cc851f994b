"""From a call to an order for each piece of work."""

import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...formats.registry import FORMATS, kind_of
from ...wording import SIDES
from ..arguments import COMMANDS
from ..records import Order, Record
from . import paths, staging
from .paths import Input, UsageError
from .worker_process import peak_memory

_COMPANIONS = (
    "bin",
    "mtl",
    "png",
    "jpg",
    "jpeg",
    "tga",
    "tif",
    "tiff",
    "bmp",
    "webp",
    "ktx2",
    "exr",
)


def options_of(call: Namespace) -> dict[str, Any]:
    return {
        name: value
        for name in COMMANDS[call.command][1]
        if (value := getattr(call, name)) is not None
    }


def make_orders(call: Namespace) -> tuple[list[Order], dict[int, Record]]:
    """The orders, and by their numbers the records of those that need no work."""
    if call.output == "":
        raise UsageError("-o needs a name")
    if call.command == "subdivide" and call.levels and call.tolerance:
        raise UsageError("give --levels or --tolerance, not both")
    if call.command == "repair" and call.goal == "surface" and (call.min_wall or call.base):
        raise UsageError(
            "--min-wall and --base add material to a solid, so not with --goal surface"
        )
    if call.command == "repair" and call.goal == "surface" and call.min_feature:
        raise UsageError("--min-feature is for a solid, so not with --goal surface")
    if call.command == "repair" and call.plinth and not call.base:
        raise UsageError("--plinth needs --base, which is its thickness")
    if call.log in ("", "-"):
        raise UsageError("--log needs the name of a file")
    if call.scheduler is not None and not call.scheduler.strip():
        raise UsageError("--scheduler needs an address, such as tcp://HOST:8786")
    if call.memory and call.scheduler is None and not peak_memory(os.getpid()):
        raise UsageError("--memory works on Linux only")
    call.inputs = paths.expanded(call.inputs)
    inputs = paths.find_inputs(call.inputs, Path(call.output) if call.output else None)
    _check_reports(call, inputs)
    base = Order(
        "",
        command=call.command,
        join=call.join,
        with_modifiers=call.with_modifiers,
        pictures=bool(call.html),
    )
    options = options_of(call)
    if call.command == "boolean":
        base = replace(base, others=_operands(call)[1:])
        work = [(inputs[0], _one_output(call, inputs), options)]
    else:
        work = [
            (one, place, options) for one, place in zip(inputs, _outputs(call, inputs), strict=True)
        ]
    if call.command == "cut":
        work = _by_side(call, work)

    orders: list[Order] = []
    settled = {}
    for one, place, own in work:
        name, written = str(one.path), str(place) if place else None
        if one.problem:
            settled[len(orders)] = Record(name, "unreadable", one.problem)
        elif place and call.skip_done and paths.is_done(one.path, place):
            settled[len(orders)] = Record(name, "skipped", output=written)
        folder = str(staging.folder_for(place)) if place and place.name else ""
        orders.append(replace(base, input=name, output=written, staging=folder, options=own))
    return orders, settled


def _outputs(call: Namespace, inputs: list[Input]) -> list[Path | None]:
    if call.output:
        as_folder = call.output.endswith(("/", os.sep))
        return [
            *paths.plan_outputs(
                call.inputs, inputs, Path(call.output), call.format, as_folder=as_folder
            )
        ]
    if call.format or call.skip_done:
        raise UsageError("--format and --skip-done need -o" + ", not --in-place" * call.in_place)
    if not call.in_place:
        return [None] * len(inputs)
    return [one.path.resolve() if one.path.is_symlink() else one.path for one in inputs]


def _operands(call: Namespace) -> list[str]:
    """In the order given. A file may be named twice."""
    return [
        str(one.path)
        for name in call.inputs
        for one in paths.find_inputs([name], Path(call.output))
    ]


def _one_output(call: Namespace, inputs: list[Input]) -> Path | None:
    output = Path(call.output)
    if kind_of(output) not in FORMATS or os.path.isdir(output):
        raise UsageError(f"{output} must be a file that ends in one of .{', .'.join(FORMATS)}")
    paths.refuse_inputs(inputs, [output])
    return output


def _by_side(
    call: Namespace, work: list[tuple[Input, Path | None, dict[str, Any]]]
) -> list[tuple[Input, Path | None, dict[str, Any]]]:
    if not any(call.normal):
        raise UsageError("--normal must not be zero")
    if call.keep in SIDES:
        return work
    halves = [
        (one, place.with_suffix(f".{side}{place.suffix}"), options | {"keep": side})
        for one, place, options in work
        for side in SIDES
        if place
    ]
    paths.refuse_inputs([one for one, _, _ in work], [place for _, place, _ in halves])
    return [*halves]


def _check_reports(call: Namespace, inputs: list[Input]) -> None:
    pages = [Path(name) for name in (call.json, call.html, call.log) if name not in (None, "-")]
    for page in pages:
        if (
            kind_of(page) in (*FORMATS, *_COMPANIONS)
            or os.path.isdir(page)
            or [*map(os.path.abspath, pages)].count(os.path.abspath(page)) > 1
        ):
            raise UsageError(
                f"{page} cannot be a report: it is a folder, a mesh's file or another report"
            )
    paths.refuse_inputs(inputs, pages)
