"""The command from start to end: plan, work, report."""

import signal
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from .arguments import make_parser
from .batch import paths, staging
from .batch.planning import make_orders, options_of
from .batch.pool import WORKER_FLAG, run_orders
from .records import STATUSES, Order, Record
from .reports import json_and_html
from .reports.console import Console, plain, say, summary

INTERRUPTED = 130


def main(arguments: list[str] | None = None, program: str = "exact-repair") -> int:
    """Returns the exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == [WORKER_FLAG]:
        from .batch.worker import serve

        return serve()
    try:
        call = make_parser(program).parse_args(arguments)
        orders, settled = make_orders(call)
    except SystemExit as stop:
        return int(stop.code or 0)
    except paths.UsageError as error:
        say(f"{program}: error: {plain(str(error))}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        return INTERRUPTED
    stream = sys.stderr if call.json == "-" else sys.stdout
    console, done = Console(len(orders), stream), dict(settled)
    interrupted = _work(call, orders, done, console)
    records = [
        done.get(index) or Record(order.input, "stopped") for index, order in enumerate(orders)
    ]
    if len(records) > 1 or interrupted:
        say(summary(records), stream)
    code = max(_report(call, records), *(STATUSES[record.status] for record in records))
    return INTERRUPTED if interrupted else code


def _work(call: Namespace, orders: list[Order], done: dict[int, Record], console: Console) -> bool:
    """Fills `done`. Returns whether it was told to stop, which it does between two steps."""
    stops: list[int] = []
    handlers = {
        number: signal.signal(number, lambda n, _: stops.append(n))
        for number in {signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)}
    }
    try:
        for earlier in done.values():
            console.show(earlier)
        waiting = {index: order for index, order in enumerate(orders) if index not in done}
        with closing(run_orders(waiting, call.jobs, call.timeout)) as steps:
            for finished in steps:
                done |= finished
                for record in finished.values():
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
        pages[call.json] = json_and_html.as_json(call.command, options_of(call), records)
    if call.html:
        pages[call.html] = json_and_html.as_html(call.command, records)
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
