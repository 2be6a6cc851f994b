"""The command from start to end: plan, work, report."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from .arguments import make_parser
from .batch import paths, staging
from .batch.journal import Journal
from .batch.planning import make_orders, options_of
from .batch.running import Batch
from .batch.worker_process import WORKER_FLAG
from .records import STATUSES, BatchError, Limits, Order, Record
from .reports.console import Console, plain, say, summary, tally
from .reports.json_report import as_json
from .reports.page import as_html

INTERRUPTED = 130


def main(arguments: list[str] | None = None, program: str = "exact-repair") -> int:
    """Returns the exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == [WORKER_FLAG]:
        from .batch.worker import serve

        return serve()
    try:
        call = make_parser(program).parse_args(arguments)
        return _run(call, *make_orders(call), program)
    except SystemExit as stop:
        return int(stop.code or 0)
    except (paths.UsageError, BatchError) as error:
        return _refused(program, error)
    except KeyboardInterrupt:
        return INTERRUPTED


def _refused(program: str, error: Exception) -> int:
    say(f"{program}: error: {plain(str(error))}", sys.stderr)
    return 2


def _run(call: Namespace, orders: list[Order], settled: dict[int, Record], program: str) -> int:
    stream = sys.stderr if call.json == "-" else sys.stdout
    with closing(Journal(orders, Limits(call.timeout, call.memory), call.log)) as records:
        batch = Batch(call, orders, records, Console(len(orders), stream))
        try:
            code = INTERRUPTED if batch.run(settled) else 0
        except BatchError as error:
            if not batch.has_begun:
                raise
            code = _refused(program, error)
        counts = tally(records)
        if len(records) > 1 or code:
            say(summary(counts), stream)
        return max(code, _report(call, counts, records), *map(STATUSES.__getitem__, counts))


def _report(call: Namespace, counts: dict[str, int], records: Sequence[Record]) -> int:
    pages = {}
    if call.json:
        pages[call.json] = as_json(call.command, options_of(call), counts, records)
    if call.html:
        pages[call.html] = as_html(call.command, counts, records)
    code = 0
    for name, pieces in pages.items():
        try:
            if name == "-":
                for piece in pieces:
                    say(piece, sys.stdout, end="")
            else:
                staging.write_whole(Path(name), map(str.encode, pieces))
        except OSError as error:
            say(plain(f"{name}: unwritable: {error.strerror}"), sys.stderr)
            code = 2
    return code
