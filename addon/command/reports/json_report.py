"""The JSON report, in pieces, since it may be far larger than memory should be."""

import json
from collections.abc import Iterator, Sequence
from textwrap import indent
from typing import Any

from ..records import FORMAT, Record

_LEFT_OUT = ("pictures", "lines", "untouched")


def as_json(
    command: str, options: dict[str, Any], tally: dict[str, int], records: Sequence[Record]
) -> Iterator[str]:
    head = {"format_version": FORMAT, "command": command, "options": options, "summary": tally}
    yield _text(head).removesuffix("\n}") + ',\n "files": ['
    for index, record in enumerate(records):
        row = {key: value for key, value in vars(record).items() if key not in _LEFT_OUT}
        yield "," * bool(index) + "\n" + indent(_text(row), "  ")
    yield "\n ]\n}\n"


def _text(value: dict[str, Any]) -> str:
    return json.dumps(value, indent=1, allow_nan=False)
