"""Which files to read, and where each one's output goes."""

import glob
import os
from dataclasses import dataclass
from pathlib import Path

from ...formats.companions import identity
from ...formats.registry import FORMATS, kind_of


class UsageError(Exception):
    """The call cannot be carried out as it stands. Nothing has been done."""


@dataclass(frozen=True)
class Input:
    path: Path
    below: Path  # its place under an output folder
    problem: str = ""  # for a folder that cannot be listed


def expanded(names: list[str]) -> list[str]:
    """With * and ? filled in, which Windows' shells pass on. A name that exists is no pattern."""
    found = []
    for name in names:
        wild = not os.path.lexists(name) and ("*" in name or "?" in name)
        matches = sorted(glob.glob(name.replace("[", "[[]"))) if wild else []
        found += [x for x in matches if kind_of(Path(x)) in FORMATS or os.path.isdir(x)] or [name]
    return found


def find_inputs(names: list[str], output: Path | None) -> list[Input]:
    """Each file once. In folders, hidden entries, other endings and the output folder are passed over."""
    found: dict[str, Input] = {}
    for path in map(Path, names):
        inputs = [Input(path, Path(path.name))]
        if os.path.isdir(path):
            inputs = _walk(path, Path(path.resolve().name if len(names) > 1 else ""), output)
        for one in inputs:
            found.setdefault(os.path.realpath(one.path), one)
    if not found:
        raise UsageError(f"there is no mesh file in {', '.join(names)}")
    return list(found.values())


def _walk(top: Path, below: Path, output: Path | None) -> list[Input]:
    inputs = []

    def unlisted(error: OSError) -> None:
        inputs.append(Input(Path(error.filename), below, error.strerror or "it cannot be listed"))

    skipped = os.path.realpath(output) if output else None
    for folder, folders, files in os.walk(top, onerror=unlisted):
        folders[:] = sorted(
            f for f in folders if f[0] != "." and os.path.realpath(Path(folder, f)) != skipped
        )
        paths = [Path(folder, name) for name in sorted(files) if name[0] != "."]
        inputs += [
            Input(path, below / path.relative_to(top)) for path in paths if kind_of(path) in FORMATS
        ]
    return inputs


def plan_outputs(
    names: list[str], inputs: list[Input], output: Path, kind: str | None, *, as_folder: bool
) -> list[Path]:
    """No two are the same, even on a disk that ignores case, and none is an input."""
    one_file = len(names) == 1 and not os.path.isdir(names[0])
    as_folder = as_folder or os.path.isdir(output)
    if not as_folder and (kind_of(output) in FORMATS or (one_file and output.suffix[1:].isalpha())):
        if not one_file:
            raise UsageError(
                f"several inputs need a folder for their outputs, not the file {output}"
            )
        if kind_of(output) not in FORMATS:
            raise UsageError(
                f"{output} must end in one of .{', .'.join(FORMATS)}, or in / for a folder"
            )
        if kind not in (None, kind_of(output)):
            raise UsageError(f"--format {kind} does not fit the name {output}")
        outputs = [output]
    else:
        outputs = _distinct([output / one.below for one in inputs], kind)
    refuse_inputs(inputs, outputs, "; give --in-place instead of -o if that is meant")
    return outputs


def _distinct(paths: list[Path], kind: str | None) -> list[Path]:
    """Of files that would share a name, later ones get their old ending in it, and then a number."""
    wanted = [
        path.with_suffix(f".{kind}") if kind and kind_of(path) != kind else path for path in paths
    ]
    first: dict[str, int] = {}
    for index, path in enumerate(wanted):
        first.setdefault(str(path).casefold(), index)
    for index, path in enumerate(wanted):
        stem, number = paths[index].name if path != paths[index] else path.stem, 0
        while first.setdefault(str(wanted[index]).casefold(), index) != index:
            number += 1
            wanted[index] = path.with_name(
                stem + (f"-{number}" if number > 1 else "") + path.suffix
            )
    return wanted


def refuse_inputs(inputs: list[Input], outputs: list[Path], advice: str = "") -> None:
    taken = {identity(one.path) for one in inputs}
    for path in outputs:
        if identity(path) in taken:
            raise UsageError(f"{path} is an input, and would be overwritten{advice}")


def is_done(source: Path, output: Path) -> bool:
    try:
        return output.is_file() and output.stat().st_mtime_ns >= source.stat().st_mtime_ns
    except OSError:
        return False
