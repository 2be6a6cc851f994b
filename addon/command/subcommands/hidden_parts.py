"""`hidden-parts`: lists an assembly's hidden parts, or writes it without them."""

from dataclasses import replace
from pathlib import Path

from ....kernel.arrays import arange
from ... import wording
from ...formats.model import Part, triangle_mesh
from ...formats.registry import format_of
from ...tasks import hiding_task, run
from ..documents import Assembly, Document, PlainDocument
from ..opening import Wishes, blender, load, of_model, of_scene, origin_of
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .outcome import Outcome
from .plain_assembly import PlainAssembly


def hidden_parts(order: Order, source: Path, target: Path) -> Outcome:
    wishes = Wishes(order.join, order.with_modifiers)
    assembly: Assembly
    if (model := load(source, target)) is None:
        origin = blender("scene_holdings").origin_of_scene(source)
        assembly = blender("open_scene").open_assembly()
    else:
        early = Wishes(order.join and not format_of(source).scene)
        opened = of_model(model, origin_of(model), source, source, early)
        assert isinstance(opened, PlainDocument)
        assembly, origin = PlainAssembly(opened.model), opened.origin
    pieces = assembly.pieces
    hidden = run(hiding_task(pieces, order.options)).details["hidden"]
    done = assembly.apply("delete", hidden) if order.output else hidden
    sizes, gone = [len(piece.triangles) for piece in pieces], set(hidden)
    objects = [
        {"name": x.name, "triangles": sizes[i], "hidden": i in gone} for i, x in enumerate(pieces)
    ]
    marked = [
        MarkedPart(
            Part(x.name, triangle_mesh(x.vertices, x.triangles)),
            {"hidden": arange(sizes[i] * (i in gone))},
        )
        for i, x in enumerate(pieces if order.pictures else [])
    ]
    outcome = Outcome("done", "; ".join(wording.hiding(sizes, hidden, done)), objects, [marked])
    if not order.output:
        return replace(outcome, lines=[pieces[index].name for index in hidden])
    document: Document
    if isinstance(assembly, PlainAssembly):
        document = of_model(assembly.model, origin, source, target, wishes)
    else:
        document = of_scene(source, target, wishes, origin)
    return replace(outcome, document=document, unchanged=not done)
