"""Small programs that use each public option, on input that has one right answer.

What each returns is recorded with a release, and must come again. One that a release has recorded
may return more keys later, but is not changed otherwise. They run in an empty folder and scene.
"""

import dataclasses
import json
from pathlib import Path

import bpy
import files
import numpy as np
import scenes
import shapes

from exact_repair import kernel
from exact_repair.addon.command.main import main

PROGRAMS = {}
PAIR = shapes.joined(shapes.box(0, 2), shapes.box(1, 3))
HOLLOW = shapes.joined(shapes.box(0, 3), shapes.inside_out(shapes.box(1, 2)))
ASTRAY = shapes.joined(shapes.box(0, 2), shapes.inside_out(shapes.box(3, 4)))
TOUCHING = shapes.joined(shapes.box(0, 1), shapes.box(1, 2))
HOLED = shapes.without(shapes.box(0, 2), [0])
CRACKED = shapes.soup(shapes.box(0, 2))
CRACKED[0][0] += 0.01
NESTED = [shapes.box(0, 4), shapes.box(1, 2), shapes.box(5, 6)]
IN_A_RING = [shapes.torus(minor=0.4), shapes.box(-0.1, 0.1)]
DRUM = shapes.cylinder(16, 2, 0, 3)
# Each with the option that changes its result.
REPAIRS = {
    "crossing": (PAIR, {}),
    "hole": (HOLED, {}),
    "hollow": (HOLLOW, {}),
    "remove_cavities": (HOLLOW, {"remove_cavities": True}),
    "inside out": (ASTRAY, {}),
    "trust_normals": (ASTRAY, {"trust_normals": True}),
    "thickness": (shapes.grid(), {"thickness": 0.25}),
    "stitch_tolerance": (CRACKED, {"stitch_tolerance": 0.05}),
    "goal": (HOLED, {"goal": "surface"}),
    "max_hole_size": (HOLED, {"goal": "surface", "max_hole_size": 5.0}),
    "stl_safe": (TOUCHING, {"stl_safe": True}),
    "grid": (shapes.box(0.2, 1.9), {"grid": 0.5}),
}


def program(function):
    PROGRAMS[function.__name__] = function
    return function


def _measures(vertices, triangles):
    empty = not len(triangles)
    return {
        "volume": 0.0 if empty else shapes.volume(vertices, triangles),
        "area": 0.0 if empty else shapes.area(vertices, triangles),
        "shared positions": len(vertices) - len(np.unique(vertices, axis=0)),
    }


def _without_effort(report):
    """How much work a result took may change."""
    return {key: value for key, value in report.items() if key not in ("rounds", "seconds")}


def _result(result):
    added = result.triangles[result.source < 0]
    return _measures(result.vertices, result.triangles) | {
        "precision": str(result.vertices.dtype),
        "added area": shapes.area(result.vertices, added),
        "donors": np.unique(result.donor[result.source >= 0]).tolist(),
        "report": _without_effort(dataclasses.asdict(result.report)),
    }


def _raised(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except (kernel.MeshError, kernel.RepairError) as error:
        return {"is a": {x.__name__: True for x in type(error).__mro__ if x.__name__[0] != "_"}}
    return None


@program
def kernel_check():
    points, faces = shapes.box()
    meshes = {
        "valid": (points, faces),
        "crossing": PAIR,
        "hole": HOLED,
        "inside out": ASTRAY,
        "pinched": shapes.welded(TOUCHING),
        "flipped": shapes.flipped((points, faces), [3]),
        "doubled and flat": (points, np.vstack([faces, faces[:1], [[0, 0, 1]]])),
    }
    found = {}
    for name, mesh in meshes.items():
        report = kernel.check(*mesh)
        found[name] = {
            "valid": report.valid,
            "counts": report.counts,
            "defects": {kind: rows.tolist() for kind, rows in report.defects.items()},
            "lines": np.linalg.norm(np.diff(report.intersection_lines, axis=1), axis=2).sum(),
        }
    thin = shapes.box((1, 1, 1), (2, 2, 1 + 1e-10))
    return found | {x: kernel.check(*thin, precision=x).valid for x in ("float32", "float64")}


@program
def kernel_repair():
    found = {name: _result(kernel.repair(*x, **options)) for name, (x, options) in REPAIRS.items()}
    told = []
    kernel.repair(*PAIR, progress=lambda *step: told.append(step))
    return found | {
        "precision": _result(kernel.repair(*PAIR, precision="float64")),
        "progress": [told[0], told[-1]],
        "bad index": _raised(kernel.repair, np.eye(3), [[0, 1, 7]]),
        "no area": _raised(kernel.repair, np.zeros((3, 3)), [[0, 1, 2]]),
    }


@program
def kernel_boolean_and_cut():
    meshes, found = [shapes.box(0, 2), shapes.without(shapes.box(1, 4), [5])], {}
    for operation in ("union", "difference", "intersection"):
        result = kernel.boolean(meshes, operation, merge_flat=False)
        second = shapes.area(result.vertices, result.triangles[result.operand == 1])
        found[operation] = _result(result) | {"of the second": second}
    found["grid"] = _result(kernel.boolean([shapes.box(0.2, 1.9)], "union", 0.5))
    halves = kernel.cut(*shapes.box(0, 4), (0, 0, 1), (0, 0, 1), merge_flat=False)
    for side, half in zip(("front", "back"), halves, strict=True):
        found[side] = _result(half) | {
            "section": [half.section_area, shapes.area(half.vertices, half.triangles[half.cap])],
            "outline": [[loop.min(axis=0), loop.max(axis=0)] for loop in half.outline],
        }
    return found


@program
def kernel_curved():
    ball = shapes.sphere(8)
    result = kernel.subdivide(*ball, ball[0][ball[1]], 2)
    regions = sorted(kernel.recognize(*DRUM), key=lambda x: (x.kind, x.centre[2]))
    return {
        "ball": [len(result.triangles), np.linalg.norm(result.vertices, axis=1).min()],
        "shapes": [result.normals.shape, result.weights.shape],
        "levels": [result.report.levels, result.report.valid, result.report.repaired],
        "tolerance": [kernel.subdivide(*DRUM, tolerance=x).report.levels for x in (0.1, 0.02)],
        "crease_angle": [kernel.subdivide(*DRUM, crease_angle=x).report.volume for x in (0.1, 0.5)],
        "sharp": kernel.subdivide(*DRUM, sharp=np.ones(DRUM[1].shape)).report.volume,
        "keep_valid": kernel.subdivide(*DRUM, keep_valid=False).report.valid,
        "merge_distance": len(kernel.subdivide(*CRACKED, levels=0, merge_distance=0.1).vertices),
        "regions": [vars(region) for region in regions],
    }


@program
def kernel_hidden_parts():
    tub = shapes.without_where(shapes.box(0, 4), lambda x, y, z: z == 4)
    ajar = [tub, shapes.box((0, 0, 4.02), (4, 4, 5)), shapes.box(1, 2)]
    halves = [shapes.box(0, (2, 4, 4)), shapes.box((2, 0, 0), 4), shapes.box(1, 3)]
    return {
        "nested": kernel.hidden_parts(NESTED),
        "transparent": kernel.hidden_parts(NESTED, transparent=[True, False, False]),
        "gap": [kernel.hidden_parts(ajar, gap=gap) for gap in (0, 0.1)],
        "method": [kernel.hidden_parts(IN_A_RING, method=x) for x in ("exact", "boxes", "spheres")],
        "set_size": [kernel.hidden_parts(halves, method="boxes", set_size=n) for n in (1, 2)],
    }


def _scene_after(operator, meshes, **arguments):
    """The first mesh is the active object, and all are selected."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    for index in reversed(range(len(meshes))):
        scenes.new_object(meshes[index], f"Mesh {index}")
    getattr(bpy.ops.exact_repair, operator)(**arguments)
    objects = {
        obj.name: _measures(*scenes.mesh_of(obj))
        | {
            "groups": dict.fromkeys(obj.vertex_groups.keys(), True),
            "counts": list(obj.data.exact_repair.counts),
            "surfaces": [row.kind for row in obj.data.exact_repair.surfaces.regions],
            "materials": [slot.name for slot in obj.material_slots],
            "hidden": obj.hide_render,
        }
        for obj in bpy.data.objects
    }
    return objects | {"names": sorted(objects)}


@program
def operators():
    bpy.data.materials.new("Red")
    found = {
        name: _scene_after(
            "repair", [x], **{k: v.upper() if k == "goal" else v for k, v in options.items()}
        )
        for name, (x, options) in REPAIRS.items()
    }
    two, plane = [shapes.box(0, 2), shapes.box(1, 4)], {"point": (0, 0, 0.5), "normal": (0, 0, 1)}
    calls = [
        ("check", [PAIR, HOLED], {}),
        ("check", [PAIR, HOLED], {"selected": True}),
        ("repair", [PAIR, HOLED], {"selected": True}),
        ("repair", [PAIR], {"copy": True}),
        ("repair", [PAIR], {"with_modifiers": True}),
        ("boolean", two, {}),
        ("boolean", two, {"operation": "DIFFERENCE", "operands": "KEEP", "cap_material": "Red"}),
        ("boolean", two, {"operation": "INTERSECTION", "operands": "DELETE", "copy": True}),
        ("cut", two[:1], plane),
        ("cut", two[:1], plane | {"keep": "FRONT", "offset": 1.0}),
        ("cut", two[:1], plane | {"keep": "BACK", "cap_material": "Red"}),
        ("subdivide", [DRUM], {"levels": 2}),
        ("subdivide", [DRUM], {"tolerance": 0.02}),
        ("subdivide", [DRUM], {"crease_angle": 0.1}),
        ("recognize", [DRUM], {}),
        ("hidden_parts", NESTED, {}),
        ("hidden_parts", NESTED, {"action": "DELETE"}),
        ("hidden_parts", IN_A_RING, {"method": "BOXES"}),
        ("hidden_parts", [shapes.joined(*NESTED)], {"scope": "LOOSE_PARTS", "action": "MARK"}),
    ]
    for operator, meshes, arguments in calls:
        found[f"{operator} {arguments}"] = _scene_after(operator, meshes, **arguments)
    return found


@program
def operators_on_results():
    _scene_after("hidden_parts", NESTED)
    bpy.ops.exact_repair.show_parts()
    found = {"show_parts": [obj.hide_render for obj in bpy.data.objects]}
    _scene_after("check", [HOLED])
    found["step"] = sorted(bpy.ops.exact_repair.step(by=-1))
    bpy.ops.exact_repair.select(kind="OPEN")
    found["select"] = scenes.selected_faces(bpy.context.object)
    bpy.ops.object.mode_set(mode="OBJECT")
    _scene_after("recognize", [DRUM])
    bpy.ops.exact_repair.select_region(index=0)
    return found | {"select_region": scenes.selected_faces(bpy.context.object)}


@program
def choices_for_open_meshes():
    cup = shapes.without_where(shapes.box(0, 2), lambda x, y, z: z == 2)
    found = {}
    for choice in ("auto", "solid", "sheet"):
        result = kernel.repair(*cup, treat_as=choice, thickness=0.25)
        found[choice] = {
            "roles": sorted({kernel.ROLES[role] for role in result.role}),
            "operator": _scene_after("repair", [cup], treat_as=choice.upper(), thickness=0.25),
        } | _measures(result.vertices, result.triangles)
    trimmed = [shapes.grid(), shapes.box((0.5, -1, -1), 2)]
    return found | {
        "trim": _scene_after("boolean", trimmed, operation="DIFFERENCE", goal="SURFACE"),
        "with_modifiers": _scene_after("check", [cup], with_modifiers=True),
    }


@program
def steering():
    two = shapes.joined(HOLED, shapes.moved(HOLED, (5, 0, 0)), shapes.box(9, 9.1))
    first = np.arange(len(two[1])) < len(HOLED[1])
    marks = {"goal": "surface", "max_hole_size": 5.0, "keep_open": np.tile(first[:, None], 3)}
    results = {
        "only": kernel.repair(*two, only=first),
        "min_part_size": kernel.repair(*two, min_part_size=1),
        "keep_open": kernel.repair(*two, **marks),
        "treat_as": kernel.repair(*two, treat_as=np.where(first, "sheet", "auto"), thickness=0.1),
    }
    found = {
        name: {
            "after": x.report.after,
            "sheets": x.report.sheets,
            "small_parts": x.report.small_parts,
        }
        for name, x in results.items()
    }
    found["operator"] = _scene_after("repair", [two], min_part_size=1)
    bpy.ops.exact_repair.clear()
    return found | {"clear": bpy.context.object.vertex_groups.keys()}


@program
def printing():
    plate, block = shapes.box(0, (4, 4, 0.1)), shapes.box(0, 4)
    hollowed = kernel.hollow(*block, 0.5, [(2, 2, 4)], 0.4).report
    based, thick = kernel.repair(*shapes.grid(), base=0.5), kernel.repair(*plate, min_wall=0.5)
    for name, mesh in (("plate", plate), ("block", block), ("land", shapes.grid())):
        Path(f"{name}.off").write_text(files.off(mesh))
    _scene_after("hollow", [block], wall=0.5)
    bpy.ops.exact_repair.export(filepath=str(Path("print.stl").resolve()))
    return {
        "export": float(files.load("print.stl")[0].max()),
        "thin_walls": [len(kernel.thin_walls(*plate, x)) > 0 for x in (0.05, 0.5)],
        "min_wall": len(kernel.thin_walls(thick.vertices, thick.triangles, 0.45)),
        "hollow": [
            hollowed.cavities,
            hollowed.drains,
            len(hollowed.undrained),
            round(hollowed.saved_volume / 10),
        ],
        "base": _measures(based.vertices, based.triangles),
        "operator": _scene_after("thin_walls", [plate], thickness=0.5),
        "command": [
            main(line.split())
            for line in (
                "check plate.off --min-wall 0.5 --overhang 45",
                "hollow block.off -o out.off --wall 0.5 --drain 2 2 4 --drain-diameter 0.4",
                "repair land.off -o out.off --base 0.5 --min-wall 0.1 --log log.jsonl --memory 4G",
            )
        ],
        "log": {
            x: json.loads(Path("log.jsonl").read_text())[x]
            for x in ("format_version", "input", "status")
        },
    }


@program
def small_features():
    speck = shapes.with_speck(shapes.box())
    result = kernel.repair(*speck, min_feature=0.01)
    Path("speck.off").write_text(files.off(speck))
    checked = _call("check speck.off --fragile")
    return {
        "fragile": [len(kernel.check(*x).fragile) > 0 for x in (speck, shapes.box(), PAIR)],
        "min_feature": [len(result.triangles), result.report.cleared > 0],
        "left": [result.report.features_left, result.report.handles],
        "too large": _raised(kernel.repair, *speck, min_feature=5),
        "operator": _scene_after("repair", [speck], min_feature=0.01),
        "check": [checked["exit"], checked["report"]["files"][0]["objects"][0]["fragile"] > 0],
        "command": _call("repair speck.off --min-feature 0.01 -o out.off", "out.off")["out.off"],
    }


def _box_of(points):
    return [np.round(extreme(points, axis=0), 3) + 0.0 for extreme in (np.min, np.max)]


@program
def printable():
    """Struts, plugs and thickening may take other shapes, so only what they achieve is recorded."""
    apart = shapes.joined(shapes.box(0, 10), shapes.box((14, 0, 0), (24, 10, 10)))
    flask = [(0, 0), (10, 0), (10, 20), (0.6, 20), (0.6, 18), (8, 18), (8, 2), (0, 2)]
    flask = shapes.lathe(flask, closed=False)
    found = {
        "void": _measures(*_mesh_of(kernel.make_printable(*HOLLOW, 0.1))),
        "one_piece": [kernel.make_printable(*apart, 1, one_piece=x).report.parts for x in (1, 0)],
        "gap": [
            kernel.make_printable(*flask, 1, gap).report.filled_volume > 0 for gap in (None, 0.5, 0)
        ],
        "too thick": _raised(kernel.make_printable, *PAIR, 50),
    }
    bpy.context.scene.unit_settings.scale_length = 0.01
    _scene_after("scale_to", [shapes.box(0, 2), shapes.box(1, 3)], size=30)
    bpy.ops.exact_repair.make_printable(min_wall=2, gap=0, one_piece=False)
    found["operators"] = _measures(*scenes.mesh_of(bpy.context.object))
    _scene_after("lay_flat", [shapes.box(1, (2, 5, 4))])
    found["lay_flat"] = [x[2] for x in _box_of(scenes.shown_points(bpy.context.object))]
    Path("pair.off").write_text(files.off(PAIR))
    line = "printable pair.off --size 30 --min-wall 2 --gap 1 --no-one-piece -o out.stl"
    done = _call(line, "out.stl")
    return found | {
        "command": [done["exit"], done["report"]["options"], done["out.stl"]],
        "size": [
            done["report"]["files"][0]["objects"][0]["size"],
            _box_of(files.load("out.stl")[0]),
        ],
    }


def _mesh_of(result):
    return result.vertices, result.triangles


@program
def plinths_and_pockets():
    blocks, ball = shapes.joined(shapes.box(0, 10), shapes.box(20, 30)), shapes.ball(2)
    Path("blocks.off").write_text(files.off(blocks))
    Path("ball.off").write_text(files.off(ball))

    def row(line):
        return _call(f"{line} -o out.off")["report"]["files"][0]["objects"][0]

    drain = {"wall": 2, "drains": [{"name": "", "point": (5, 5, 0)}], "only_drained": True}
    based = _scene_after("add_base", [ball], base=0.2, plinth=True)["Mesh 0"]["volume"]
    return {
        "plinth": [kernel.repair(*ball, base=0.2, plinth=x).report.bases for x in (False, True)],
        "only_drained": [
            len(kernel.hollow(*blocks, 2, [(5, 5, 0)], only_drained=x).report.undrained)
            for x in (False, True)
        ],
        "operators": [
            based > shapes.volume(*ball),
            round(_scene_after("hollow", [blocks], **drain)["Mesh 0"]["volume"] / 100),
        ],
        "command": [
            row("repair ball.off --base 0.2 --plinth")["bases"],
            row("hollow blocks.off --wall 2 --drain 5 5 0 --only-drained")["undrained"],
        ],
    }


@program
def named_solids():
    halves = (shapes.without(HOLED, rows) for rows in (range(5), range(5, 11)))
    texts = (files.stl(x).replace("pair", name) for x, name in zip(halves, "ab", strict=True))
    Path("in.stl").write_text("".join(texts))
    main(["repair", "in.stl", "-o", "out.stl"])
    return {"names": [x for x in Path("out.stl").read_text().splitlines() if x.startswith("solid")]}


def _call(line, *written):
    """The exit code, the JSON report less its prose, and the files that were written."""
    code = main([*line.split(), "--json", "report.json"])
    report = json.loads(Path("report.json").read_text())
    for row in report["files"]:
        row |= {key: type(row[key]).__name__ for key in ("seconds", "message")}
        for part in row["objects"]:
            part |= {x: type(part[x]).__name__ for x in ("rounds", "triangles_after") if x in part}
    return {"exit": code, "report": report} | {x: _measures(*files.load(x)) for x in written}


@program
def command():
    found = {}
    for name, (mesh, options) in REPAIRS.items():
        Path("in.off").write_text(files.off(mesh))
        flags = [f"--{k.replace('_', '-')} {'' if v is True else v}" for k, v in options.items()]
        found[name] = _call(f"repair in.off -o out.off {' '.join(flags)}", "out.off")
    inputs = {"pair": PAIR, "a": NESTED[0], "b": NESTED[1], "drum": DRUM}
    for name, mesh in (inputs | {"nested": shapes.joined(*NESTED)}).items():
        Path(f"{name}.off").write_text(files.off(mesh))
    Path("empty.stl").touch()
    for line, *written in (
        ["check a.off"],
        ["check pair.off a.off -j 2 --timeout 100"],
        ["check empty.stl"],
        ["repair pair.off -o folder/ --format ply", "folder/pair.ply"],
        ["repair pair.off -o folder/ --format ply --skip-done"],
        ["repair pair.off --in-place", "pair.off"],
        ["boolean difference a.off b.off -o out.off", "out.off"],
        ["cut a.off --point 0 0 1 --normal 0 0 1 -o a.ply", "a.front.ply", "a.back.ply"],
        ["cut a.off --point 0 0 1 --normal 0 0 1 --keep back -o out.off", "out.off"],
        ["subdivide drum.off --levels 2 -o out.off", "out.off"],
        ["subdivide drum.off --crease-angle 10 -o out.off", "out.off"],
        ["recognize drum.off"],
        ["hidden-parts nested.off -o out.off", "out.off"],
    ):
        found[line] = _call(line, *written)
    return found
