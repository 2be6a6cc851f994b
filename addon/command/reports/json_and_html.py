"""The JSON report and the web page."""

import base64
import hashlib
import json
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

from ...wording import KINDS, SURFACES, defects
from ..records import STATUSES, Record
from .before_and_after import ADDED, HIDDEN, PRINTING
from .console import plain, summary, tally

FORMAT = 1
_MOST_LINES = 12
_CHANGE = ("Before", "After")
# The colours and the heads of a command's pictures, unless it only adds faces.
_PICTURES = {
    "check": (KINDS | PRINTING, ("Picture",)),
    "repair": (KINDS | ADDED, _CHANGE),
    "recognize": (SURFACES, ("Picture",)),
    "hidden-parts": (HIDDEN, ("Picture",)),
}
_HERE = Path(__file__).parent


def as_json(command: str, options: dict[str, Any], records: list[Record]) -> str:
    files = [
        {key: value for key, value in asdict(record).items() if key not in ("pictures", "lines")}
        for record in records
    ]
    report = {
        "format_version": FORMAT,
        "command": command,
        "options": options,
        "summary": tally(records),
        "files": files,
    }
    return json.dumps(report, indent=1, allow_nan=False)


def as_html(command: str, records: list[Record]) -> str:
    style, script = (
        (_HERE / name).read_text(encoding="utf-8") for name in ("report.css", "report.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    kinds, pictures = _PICTURES.get(command, (ADDED, _CHANGE))
    legend = "".join(
        f'<li><i style="background:rgb({r:.0%},{g:.0%},{b:.0%})"></i>{label}</li>'
        for label, (r, g, b) in ((kind.label, kind.colour) for kind in kinds.values())
    )
    heads = "".join(
        f"<th><button>{name}</button></th>"
        for name in ("Status", "File", "Triangles", "Defects", "Seconds")
    )
    heads += "".join(f"<th>{name}</th>" for name in pictures)
    ranked = sorted(records, key=lambda record: list(STATUSES).index(record.status))
    rows = "\n".join(_row(record, len(pictures)) for record in ranked)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>Exact Repair: {command} report</title>
<style>{style}</style>
</head>
<body>
<h1>{command.capitalize().replace("-", " ")} report</h1>
<p>{summary(records)}</p>
<ul>{legend}</ul>
<table>
<thead><tr>{heads}</tr></thead>
<tbody>
{rows}
</tbody>
</table>
<script>{script}</script>
</body>
</html>
"""


def _text(value: str) -> str:
    return escape(plain(value))


def _row(record: Record, pictures: int) -> str:
    counts, known = record.total("before"), bool(record.objects)
    triangles, faults = sum(found["triangles"] for found in record.objects), sum(counts.values())
    notes = [f"\N{RIGHTWARDS ARROW} {record.output}"] if record.output else []
    notes += [record.message] if record.message and record.status != "defective" else []
    names = ", ".join(found["name"] for found in record.objects[:8]) + ", ..." * (
        len(record.objects) > 8
    )
    notes += (
        [f"{len(record.objects)} objects: {names}"]
        if record.objects[1:] and not record.lines
        else []
    )
    notes += (
        record.losses + record.lines[:_MOST_LINES] + ["..."] * (len(record.lines) > _MOST_LINES)
    )
    images = [
        f'<td><img alt="{_CHANGE[index]}" loading="lazy" src="data:image/png;base64,{data}"></td>'
        for index, data in enumerate(record.pictures)
    ]
    return (
        f'<tr><td data-key="{list(STATUSES).index(record.status)}">'
        f'<b class="exit{STATUSES[record.status]}">{record.status}</b></td>'
        f"<td><b>{_text(record.input)}</b>{''.join(f'<small>{_text(note)}</small>' for note in notes)}</td>"
        f'<td data-key="{triangles}">{f"{triangles:,}" * known}</td>'
        f'<td data-key="{faults}">{defects(counts).replace(", ", "<br>") or "none" * bool(counts)}</td>'
        f'<td data-key="{record.seconds}">{record.seconds:.1f}</td>'
        f"{''.join(images)}{'<td></td>' * (pictures - len(images))}</tr>"
    )
