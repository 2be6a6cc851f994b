"""The command's flags."""

import argparse
import math
import re
from typing import Any

from ...kernel import LARGEST_SET
from ..about import DESCRIPTION
from ..data.print_sizes import FINEST_WALL
from ..formats.registry import FORMATS
from ..options import (
    CHOICES,
    HIDING_OPTIONS,
    NORMAL_OPTIONS,
    OPTIONS,
    PRINT_OPTIONS,
    REPAIR_OPTIONS,
    key_of,
)

_EXIT_CODES = (
    "Exit codes: 0 all valid or done; 1 defects or thin walls found, or work that failed; 2 a bad call, "
    "or a file that cannot be read or written."
)
# Each command with what it does, and its options by their names in `OPTIONS`.
COMMANDS = {
    "check": (
        "Find every defect that keeps a mesh from being a valid solid",
        ("min_wall", "overhang", "fragile"),
    ),
    "repair": (
        "Make each mesh a valid solid that looks the same",
        (*REPAIR_OPTIONS, *PRINT_OPTIONS),
    ),
    "printable": (
        "Make one solid for a slicer from all that each file shows, at its size and on the bed",
        ("size", "min_wall", "gap", "one_piece"),
    ),
    "hollow": (
        "Make a cavity in each mesh at an even depth, with drains into it",
        ("wall", "drains", "drain_diameter", "only_drained"),
    ),
    "boolean": (
        "Combine files, or the objects of one file, into one valid solid",
        ("operation", "grid", "cap_material"),
    ),
    "cut": (
        "Cut each mesh in two valid solids along a plane",
        ("point", "normal", "keep", "cap_material"),
    ),
    "subdivide": (
        "Make finer triangles on the curved surface that each mesh stands for",
        ("levels", "tolerance", *NORMAL_OPTIONS),
    ),
    "recognize": (
        "List the planes, cylinders, cones, spheres and tori that each mesh is made of",
        ("tolerance", *NORMAL_OPTIONS),
    ),
    "hidden-parts": (
        "List the objects, or one mesh's loose parts, that nobody can see; or write the file without them",
        HIDING_OPTIONS,
    ),
}


def _number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e38:
        raise argparse.ArgumentTypeError(f"{word!r} is not a finite number")
    return value


def _length(word: str) -> float:
    if (value := _number(word)) < 0:
        raise argparse.ArgumentTypeError(f"{word!r} is not a finite number, 0 or more")
    return value


def _positive(word: str) -> float:
    if not (value := _length(word)):
        raise argparse.ArgumentTypeError("it must be above 0")
    return value


def _printed_wall(word: str) -> float:
    if (value := _number(word)) < FINEST_WALL:
        raise argparse.ArgumentTypeError(f"{word} mm is too fine to print")
    return value


def _degrees(word: str) -> float:
    if not 0 <= (value := _number(word)) <= 90:
        raise argparse.ArgumentTypeError(f"{word!r} is not from 0 to 90 degrees")
    return value


def _count(word: str) -> int:
    if not word.isdecimal() or not int(word):
        raise argparse.ArgumentTypeError(f"{word!r} is not a whole number above 0")
    return int(word)


def _size(word: str) -> int:
    """In bytes, from such as 500M or 1.5GB."""
    found = re.fullmatch(r"(\d{1,15}\.?\d*) ?(?:([KMGT])I?B?|B?)", word.upper())
    size = int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " ")) if found else 0
    if size < 2**20:
        raise argparse.ArgumentTypeError(f"{word!r} is not a size such as 500M or 4G")
    return size


_LENGTH, _VECTOR = (
    {"type": _length, "metavar": "LENGTH"},
    {"type": _number, "nargs": 3, "metavar": ("X", "Y", "Z")},
)
_LENGTH_OR_NONE = _LENGTH | {"type": lambda word: _length(word) or None}
_SWITCH: dict[str, Any] = {"action": "store_const", "const": True}
# What each option takes, unless it is a choice or a switch.
_VALUES: dict[str, dict[str, Any]] = {
    "stitch_tolerance": _LENGTH,
    "thickness": _LENGTH | {"type": _positive},
    "max_hole_size": _LENGTH,
    "min_part_size": _LENGTH,
    "min_feature": _LENGTH_OR_NONE,
    "size": _LENGTH | {"type": _positive},
    "printable_min_wall": _LENGTH | {"type": _printed_wall},
    "one_piece": {"action": argparse.BooleanOptionalAction},
    "grid": _LENGTH_OR_NONE,
    "levels": {"type": _count, "metavar": "N"},
    "tolerance": _LENGTH_OR_NONE,
    "crease_angle": {"type": _degrees, "metavar": "DEGREES"},
    "merge_distance": _LENGTH_OR_NONE,
    "gap": _LENGTH,
    "min_wall": _LENGTH_OR_NONE,
    "base": _LENGTH_OR_NONE,
    "overhang": {"type": _degrees, "metavar": "DEGREES"},
    "wall": _LENGTH | {"type": _positive, "required": True},
    "drains": _VECTOR | {"action": "append"},
    "drain_diameter": _LENGTH_OR_NONE,
    "set_size": {"type": int, "choices": range(1, LARGEST_SET + 1), "metavar": "N"},
    "cap_material": {"metavar": "NAME"},
    "point": _VECTOR | {"required": True},
    "normal": _VECTOR | {"required": True},
}


def make_parser(program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        program,
        description="Check mesh files exactly, make them valid solids, and work on them.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=DESCRIPTION.replace("%", "%%"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (meaning, options) in COMMANDS.items():
        sub = commands.add_parser(
            name, help=meaning, description=meaning, epilog=_EXIT_CODES, allow_abbrev=False
        )
        sub.set_defaults(output=None, in_place=False, format=None, skip_done=False)
        units = "millimetres of the print" if name == "printable" else "each mesh's own units"
        group = sub.add_argument_group(f"{name} options (lengths are in {units})")
        for option in options:
            _add_option(group, name, option)
        _add_inputs(sub)
        _add_output(sub, name)
        _add_batch(sub)
    return parser


def _add_option(group: argparse._ArgumentGroup, command: str, name: str) -> None:
    flag, meaning = "--" + name.replace("_", "-"), OPTIONS[key_of(command, name)][1]
    if name in CHOICES:
        meaning = ". ".join(f"{value}: {text}" for value, text in CHOICES[name].items())
        group.add_argument(
            name if name == "operation" else flag, choices=CHOICES[name], help=meaning
        )
    else:
        flags = [flag, "--drain"] if name == "drains" else [flag]
        takes = _VALUES.get(key_of(command, name)) or _VALUES.get(name)
        group.add_argument(*flags, help=meaning, **takes or _SWITCH)


def _add_inputs(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "inputs", nargs="+", metavar="FILE", help=f"Files or folders of .{' .'.join(FORMATS)}"
    )
    sub.add_argument("--join", action="store_true", help="Take all objects of a file as one mesh")
    sub.add_argument(
        "--with-modifiers",
        action="store_true",
        help="Use a scene's meshes as they are shown, with their modifiers applied",
    )


def _add_output(sub: argparse.ArgumentParser, command: str) -> None:
    if command in ("check", "recognize"):
        return
    output = sub.add_argument_group("output")
    if command == "boolean":
        output.add_argument(
            "-o", "--output", metavar="OUT", required=True, help="The file to write"
        )
        return
    meaning = "A file, or a folder that gets the inputs' structure"
    if command == "cut":
        meaning += ". Both sides go beside it, as NAME.front.EXT and NAME.back.EXT"
        output.add_argument("-o", "--output", metavar="OUT", required=True, help=meaning)
    else:
        where = output.add_mutually_exclusive_group(required=command != "hidden-parts")
        where.add_argument("-o", "--output", metavar="OUT", help=meaning)
        where.add_argument(
            "--in-place", action="store_true", help="Replace each input with its result"
        )
    output.add_argument(
        "--format", type=str.lower, choices=FORMATS, help="Write this format, not the input's own"
    )
    output.add_argument(
        "--skip-done",
        action="store_true",
        help="Pass over inputs whose output is newer than they are",
    )


def _add_batch(sub: argparse.ArgumentParser) -> None:
    batch = sub.add_argument_group("batches")
    batch.add_argument(
        "-j",
        "--jobs",
        type=_count,
        default=1,
        metavar="N",
        help="Files to work on at once on this machine (default: 1)",
    )
    batch.add_argument(
        "--timeout",
        type=_positive,
        default=math.inf,
        metavar="SECONDS",
        help="Give up on a file after this long",
    )
    batch.add_argument(
        "--memory",
        type=_size,
        default=0,
        metavar="SIZE",
        help="Give up on a file that needs more memory, such as 4G",
    )
    batch.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on this Dask cluster, which must be trusted and share the files",
    )
    batch.add_argument(
        "--log",
        metavar="PATH",
        help="Append each file's record to this JSON Lines file, and go on from what it holds",
    )
    batch.add_argument(
        "--json",
        nargs="?",
        const="-",
        metavar="PATH",
        help="Write a JSON report; with no path, print it",
    )
    batch.add_argument(
        "--html", metavar="PATH", help="Write a report with pictures, as one web page"
    )
