"""The report as one web page. Files that need a look come first, and the rest are a click away."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from ...wording import KINDS, SURFACES, counted, defects
from ..records import GUESSED, STATUSES, Record
from .before_and_after import ADDED, HIDDEN, PRINTING
from .console import plain, summary

_PAGE = 200  # rows in the table at a time. A browser takes seconds for each few thousand
_MOST_LINES = 12
_CHANGE = ("Before", "After")
# The colours and the heads of a command's pictures, unless it only adds faces.
_PICTURES = {
    "check": (KINDS | PRINTING, ("Picture",)),
    "repair": (KINDS | ADDED, _CHANGE),
    "recognize": (SURFACES, ("Picture",)),
    "hidden-parts": (HIDDEN, ("Picture",)),
}
_RANKS = sorted([GUESSED, *STATUSES], key=lambda kind: -STATUSES.get(kind, 0))
_HERE = Path(__file__).parent


def as_html(command: str, tally: dict[str, int], records: Sequence[Record]) -> Iterator[str]:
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
    ranked, totals = _surveyed(records)
    yield f"""<!DOCTYPE html>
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
<p>{summary(tally)}</p>
<dl>{"".join(f"<dt>{name}</dt><dd>{value}</dd>" for name, value in totals.items() if value)}</dl>
<ul>{legend}</ul>
{_pager(len(ranked))}
<table>
<thead><tr>{heads}</tr></thead>
<tbody>
"""
    yield from (_row(records[index], len(pictures)) for index in ranked[:_PAGE])
    # Every "<" in a user's text is escaped, so no row can end this element.
    yield '</tbody>\n</table>\n<script type="text/plain" id="later">\n'
    yield from (_row(records[index], len(pictures)) for index in ranked[_PAGE:])
    yield f"</script>\n<script>{script}</script>\n</body>\n</html>\n"


def _surveyed(records: Sequence[Record]) -> tuple[list[int], dict[str, str]]:
    """Their order, the worst first and among equals those with pictures; and the totals."""
    keys, found, lost, sums = [], Counter[str](), Counter[str](), Counter[str]()
    seconds = 0.0
    for record in records:
        keys.append((_rank(record), not record.pictures, -record.largest_guess))
        found.update(kind for kind, count in record.total("before").items() if count)
        lost.update(record.dropped)
        sums.update(triangles=_triangles(record), guessed=record.kind == GUESSED)
        seconds += record.seconds
    totals = {
        "Large guesses": f"{counted(sums['guessed'], 'file')} to look at" * bool(sums["guessed"]),
        "Files with each defect": defects({kind: found[kind] for kind in KINDS}),
        "Dropped": _text(
            ", ".join(f"{x} ({counted(n, 'file')})" for x, n in lost.most_common(_MOST_LINES))
        ),
        "Work": f"{counted(sums['triangles'], 'triangle')} in {seconds:,.1f} s",
    }
    return sorted(range(len(keys)), key=keys.__getitem__), totals if keys[1:] else {}


def _pager(count: int) -> str:
    if count <= _PAGE:
        return ""
    return (
        '<nav><input id="find" type="search" aria-label="Find" placeholder="Find a name, status or message">'
        '<button id="previous" disabled>Previous</button><button id="next">Next</button>'
        f'<span id="place">1 to {_PAGE} of {count:,}</span></nav>'
    )


def _rank(record: Record) -> int:
    return _RANKS.index(record.kind)


def _triangles(record: Record) -> int:
    return sum(found["triangles"] for found in record.objects)


def _text(value: str) -> str:
    return escape(plain(value))


def _row(record: Record, pictures: int) -> str:
    counts, known = record.total("before"), bool(record.objects)
    triangles, faults = _triangles(record), sum(counts.values())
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
    guess = '<b class="guess">large guess</b>' * (record.kind == GUESSED)
    images = [
        f'<td><img alt="{_CHANGE[index]}" loading="lazy" src="data:image/png;base64,{data}"></td>'
        for index, data in enumerate(record.pictures)
    ]
    return (
        f'<tr><td data-key="{_rank(record)}">'
        f'<b class="exit{STATUSES[record.status]}">{record.status}</b>{guess}</td>'
        f"<td><b>{_text(record.input)}</b>{''.join(f'<small>{_text(note)}</small>' for note in notes)}</td>"
        f'<td data-key="{triangles}">{f"{triangles:,}" * known}</td>'
        f'<td data-key="{faults}">{defects(counts).replace(", ", "<br>") or "none" * bool(counts)}</td>'
        f'<td data-key="{record.seconds}">{record.seconds:.1f}</td>'
        f"{''.join(images)}{'<td></td>' * (pictures - len(images))}</tr>\n"
    )
