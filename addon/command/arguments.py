"""The command's flags."""

import argparse
import math

from ..formats.registry import FORMATS
from ..wording import GOALS, OPTIONS

_EXIT_CODES = (
    "Exit codes: 0 all valid; 1 defects found or left; 2 a bad call, or a file that "
    "cannot be read or written."
)


def _length(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not 0 <= value < 1e38:
        raise argparse.ArgumentTypeError(f"{word!r} is not a finite number, 0 or more")
    return value


def _positive(word: str) -> float:
    if not (value := _length(word)):
        raise argparse.ArgumentTypeError("it must be above 0")
    return value


def _count(word: str) -> int:
    if not word.isdecimal() or not int(word):
        raise argparse.ArgumentTypeError(f"{word!r} is not a whole number above 0")
    return int(word)


def make_parser(program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        program,
        description="Check mesh files exactly, or make them valid solids.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, meaning: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=meaning, description=meaning, epilog=_EXIT_CODES, allow_abbrev=False
        )
        sub.add_argument(
            "inputs", nargs="+", metavar="FILE", help=f"Files or folders of .{' .'.join(FORMATS)}"
        )
        sub.add_argument(
            "--join", action="store_true", help="Take all objects of a file as one mesh"
        )
        sub.add_argument(
            "--with-modifiers",
            action="store_true",
            help="Use a scene's meshes as they are shown, with their modifiers applied",
        )
        batch = sub.add_argument_group("batches")
        batch.add_argument(
            "-j",
            "--jobs",
            type=_count,
            default=1,
            metavar="N",
            help="Files to work on at once (default: 1)",
        )
        batch.add_argument(
            "--timeout",
            type=_positive,
            default=math.inf,
            metavar="SECONDS",
            help="Give up on a file after this long",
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
        return sub

    command("check", "Find every defect that keeps a mesh from being a valid solid")
    repair = command("repair", "Make each mesh a valid solid that looks the same")
    output = repair.add_argument_group("output")
    where = output.add_mutually_exclusive_group(required=True)
    where.add_argument(
        "-o", "--output", metavar="OUT", help="A file, or a folder that gets the inputs' structure"
    )
    where.add_argument("--in-place", action="store_true", help="Replace each input with its repair")
    output.add_argument(
        "--format", type=str.lower, choices=FORMATS, help="Write this format, not the input's own"
    )
    output.add_argument(
        "--skip-done",
        action="store_true",
        help="Pass over inputs whose output is newer than they are",
    )
    options = repair.add_argument_group("repair options (lengths are in each mesh's own units)")
    for name, (_, meaning) in OPTIONS.items():
        flag = "--" + name.replace("_", "-")
        if name == "goal":
            options.add_argument(
                flag,
                choices=GOALS,
                help=". ".join(f"{goal}: {text}" for goal, text in GOALS.items()),
            )
        elif name in ("stitch_tolerance", "thickness", "max_hole_size"):
            options.add_argument(
                flag,
                type=_positive if name == "thickness" else _length,
                metavar="LENGTH",
                help=meaning,
            )
        else:
            options.add_argument(flag, action="store_const", const=True, help=meaning)
    return parser
