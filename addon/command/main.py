"""The command from start to end: plan, work, report."""

import os
import signal
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from ..formats.registry import FORMATS, kind_of
from ..wording import OPTIONS
from . import plan, reports, staging
from .arguments import make_parser
from .console import Console, plain, say, summary
from .pool import WORKER_FLAG, run_orders
from .records import STATUSES, Order, Record

INTERRUPTED = 130


def main(arguments: list[str] | None = None, program: str = "exact-repair") -> int:
    """Returns the exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == [WORKER_FLAG]:
        from .worker import serve

        return serve()
    try:
        call = make_parser(program).parse_args(arguments)
        orders, settled = _plan(call)
    except SystemExit as stop:
        return int(stop.code or 0)
    except plan.UsageError as error:
        say(f"{program}: error: {plain(str(error))}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        return INTERRUPTED
    stream = sys.stderr if call.json == "-" else sys.stdout
    console, done = Console(len(orders), stream), dict(settled)
    interrupted = _work(call, orders, done, console)
    records = [done.get(order.input) or Record(order.input, "stopped") for order in orders]
    if len(records) > 1 or interrupted:
        say(summary(records), stream)
    code = max(_report(call, records), *(STATUSES[record.status] for record in records))
    return INTERRUPTED if interrupted else code


def _options(call: Namespace) -> dict[str, object]:
    return {name: value for name in OPTIONS if (value := getattr(call, name, None)) is not None}


def _plan(call: Namespace) -> tuple[list[Order], dict[str, Record]]:
    """An order for each input, and the records of those that need no work."""
    output = Path(call.output) if getattr(call, "output", None) else None
    inputs = plan.find_inputs(call.inputs, output)
    outputs: list[Path | None] = [None] * len(inputs)
    if output is not None:
        as_folder = call.output.endswith(("/", os.sep))
        outputs = [
            *plan.plan_outputs(call.inputs, inputs, output, call.format, as_folder=as_folder)
        ]
    elif call.command == "repair":
        if not call.in_place:
            raise plan.UsageError("-o needs a name")
        if call.format or call.skip_done:
            raise plan.UsageError("--format and --skip-done need -o, not --in-place")
        outputs = [one.path.resolve() if one.path.is_symlink() else one.path for one in inputs]
    pages = [Path(name) for name in (call.json, call.html) if name not in (None, "-")]
    for page in pages:
        if kind_of(page) in FORMATS or os.path.isdir(page) or pages.count(page) > 1:
            raise plan.UsageError(
                f"{page} cannot be a report: it is a folder, a mesh file or the other report"
            )
    plan.refuse_inputs(inputs, pages)

    orders, settled = [], {}
    for one, place in zip(inputs, outputs, strict=True):
        name, written = str(one.path), str(place) if place else None
        folder = str(staging.folder_for(place)) if place and place.name else ""
        orders.append(
            Order(
                name,
                written,
                folder,
                _options(call),
                call.join,
                call.with_modifiers,
                bool(call.html),
            )
        )
        if one.problem:
            settled[name] = Record(name, "unreadable", one.problem)
        elif place and call.skip_done and plan.is_done(one.path, place):
            settled[name] = Record(name, "skipped", output=written)
    return orders, settled


def _work(call: Namespace, orders: list[Order], done: dict[str, Record], console: Console) -> bool:
    """Fills `done`. Returns whether it was told to stop, which it does between two steps."""
    stops: list[int] = []
    handlers = {
        number: signal.signal(number, lambda n, _: stops.append(n))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        for earlier in done.values():
            console.show(earlier)
        with closing(
            run_orders([o for o in orders if o.input not in done], call.jobs, call.timeout)
        ) as records:
            for record in records:
                if record is not None:
                    done[record.input] = record
                    console.show(record)
                console.tick()
                if stops:
                    break
    finally:
        console.clear()
        for number, handler in handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
    return bool(stops)


def _report(call: Namespace, records: list[Record]) -> int:
    pages = {}
    if call.json:
        pages[call.json] = reports.as_json(call.command, _options(call), records)
    if call.html:
        pages[call.html] = reports.as_html(call.command, records)
    code = 0
    for name, content in pages.items():
        try:
            if name == "-":
                say(content, sys.stdout)
            else:
                staging.write_whole(Path(name), (content + "\n").encode())
        except OSError as error:
            say(plain(f"{name}: unwritable: {error.strerror}"), sys.stderr)
            code = 2
    return code
