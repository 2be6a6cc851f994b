"""PLY's container: a header, and tables in text or in either byte order."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import Index, IndexArray, cumsum, full, ranges
from .. import text
from ..errors import FileError

TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
}
_SIZED = (
    "int8",
    "uint8",
    "int16",
    "uint16",
    "int32",
    "uint32",
    "float32",
    "float64",
    "int64",
    "uint64",
)
_CODES = TYPES | {name: np.dtype(name).str[1:] for name in _SIZED}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_END = re.compile(rb"(?:^|(?<=[\r\n]))[ \t]*end_header[ \t]*(\r\n|\n|\r|$)", re.IGNORECASE)


@dataclass
class Table:
    name: str
    count: int
    header_line: int
    properties: list[tuple[str, str, str]] = field(
        default_factory=list
    )  # name, type, type of a list's length
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # lists are concatenated
    lengths: dict[str, IndexArray] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    spellings: dict[str, str] = field(
        default_factory=dict
    )  # of names, which are in lower case here

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}" if self.lines else f"{self.name} {row + 1}"

    def place_in(self, column: str) -> text.Place:
        return lambda index: self.place(
            int(np.searchsorted(cumsum(self.lengths[column]), index, "right"))
        )


def read_tables(data: bytes) -> tuple[dict[str, Table], list[str]]:
    """The tables by name, and the comments."""
    if text.wide_encoding(data):
        data = text.encode(text.decode(data))
    end = _END.search(data)
    header = text.decode(data[: end.start() if end else 4096])
    order, tables, comments = _read_header(header)
    if end is None:
        raise FileError("header: it is cut off before 'end_header'")
    start = end.end()
    if not order:
        _read_text(text.decode(data[start:]), header.count("\n") + 1, tables)
    else:
        start -= end[1] == b"\r\n" and b"\n" not in data[: end.start()]  # the LF is data
        for table in tables:
            start = _read_binary(data, start, order, table)
        if data[start:].strip(b"\r\n \0\x1a") or len(data) - start > 4:
            raise FileError(
                f"byte {start}: {len(data) - start:,} bytes follow what the header counts"
            )
    return {table.name: table for table in tables}, comments


def _read_header(header: str) -> tuple[str, list[Table], list[str]]:
    rows = list(text.records(header, frozenset({"comment", "obj_info"})))
    if not rows or [word.lower() for word in rows[0][1]] != ["ply"]:
        raise FileError("line 1: it does not begin with 'ply'")
    order, comments = None, []
    tables: list[Table] = []
    for number, words in rows[1:]:
        match [word.lower() for word in words]:
            case ["comment" | "obj_info", _]:
                comments.append(words[1])
            case ["format", kind, *_] if kind in _ORDERS:
                order = _ORDERS[kind]
            case ["element", name, count] if re.fullmatch("[0-9]{1,18}", count):
                tables.append(Table(name, int(count), number))
            case ["property", kind, name] if tables and kind in _CODES:
                name = words[-1] if name in tables[-1].spellings else name  # as with "nx" and "Nx"
                tables[-1].properties.append((name, _CODES[kind], ""))
                tables[-1].spellings[name] = words[-1]
            case ["property", "list", length, kind, name] if (
                tables and kind in _CODES and _CODES.get(length, "f")[0] != "f"
            ):
                tables[-1].properties.append((name, _CODES[kind], _CODES[length]))
            case _:
                raise FileError(
                    f"line {number}: {text.quoted(' '.join(words))} is not expected in the "
                    f"header; it may be cut off"
                )
        if tables and len({name for name, _, _ in tables[-1].properties}) < len(
            tables[-1].properties
        ):
            raise FileError(f"line {number}: the property is given twice")
    if order is None:
        raise FileError("header: it has no 'format' line")
    return order, [table for table in tables if table.properties], comments


def _read_text(body: str, first_line: int, tables: list[Table]) -> None:
    rows = [
        (number + first_line, words)
        for number, words in text.records(body)
        if words[0].lower() != "comment"
    ]
    if (claimed := sum(table.count for table in tables)) != len(rows):
        raise FileError(
            f"line {rows[min(claimed, len(rows) - 1)][0] if rows else first_line}: the header "
            f"counts {claimed:,} rows "
            f"and there are {len(rows):,}; the file is cut off or the counts are wrong"
        )
    for table in tables:
        own, rows = rows[: table.count], rows[table.count :]
        table.lines = [number for number, _ in own]
        words = np.array([word for _, row in own for word in row], object)
        ends = cumsum(np.array([len(row) for _, row in own], Index))
        at = ends - [len(row) for _, row in own] if own else ends
        for name, kind, length in table.properties:
            _require_fit(table, at >= ends)
            count = np.ones(len(own), Index)
            if length:
                count, at = text.whole_numbers(words[at].tolist(), table.place), at + 1
                _require_fit(table, (count < 0) | (at + count > ends))
                table.lengths[name] = count
            chosen, place = words[ranges(at, count)].tolist(), text.at_lines(table.lines, count)
            values = (
                text.numbers(chosen, place, finite=name in "xyz")
                if kind[0] == "f"
                else text.whole_numbers(chosen, place)
            )
            # The digits of a coordinate count for more than the type that it claims.
            narrow = values if name in ("x", "y", "z") and kind == "f4" else values.astype(kind)
            table.columns[name], at = (
                narrow if kind[0] == "f" or (narrow == values).all() else values,
                at + count,
            )
        _require_fit(table, at != ends)


def _require_fit(table: Table, wrong: NDArray[np.bool_]) -> None:
    if wrong.any():
        raise FileError(
            f"{table.place(int(wrong.argmax()))}: this is not a whole {table.name}, as the header has it"
        )


def _read_binary(data: bytes, start: int, order: str, table: Table) -> int:
    """Returns where the table ends. If all lists are as long as the first row's, it is one array."""
    least = sum(np.dtype(length or kind).itemsize for _, kind, length in table.properties)
    if least * table.count > len(data) - start:
        raise FileError(
            f"line {table.header_line}: it claims {table.count:,} of '{table.name}', more than "
            f"the file holds; it is cut off"
        )
    first = _walk(data, start, order, table, min(table.count, 1))[1]
    counts = {name: int(rows[0][1]) if rows else 1 for name, rows in first.items()}
    fields: list[tuple[Any, ...]] = []
    for name, kind, length in table.properties:
        fields += [(f"{name} length", order + length)] if length else []
        fields.append((name, order + kind, (counts[name],)))
    row = np.dtype(fields)
    lists = [name for name, _, length in table.properties if length]
    if row.itemsize * table.count <= len(data) - start:
        rows = np.frombuffer(data, row, table.count, start)
        if all((rows[f"{name} length"] == counts[name]).all() for name in lists):
            table.columns = {
                name: rows[name].reshape(-1).astype(kind) for name, kind, _ in table.properties
            }
            table.lengths = {name: full(table.count, counts[name]) for name in lists}
            return start + rows.nbytes
    end, spans = _walk(data, start, order, table, table.count)
    for name, kind, length in table.properties:
        at, count = np.array(spans[name], Index).T
        raw = np.frombuffer(data, np.uint8)[ranges(at, count * np.dtype(kind).itemsize)]
        table.columns[name] = raw.view(order + kind).astype(kind)
        if length:
            table.lengths[name] = count
    return end


def _walk(
    data: bytes, at: int, order: str, table: Table, rows: int
) -> tuple[int, dict[str, list[tuple[int, int]]]]:
    """The end of so many rows, and where each property's values start and how many they are."""
    spans: dict[str, list[tuple[int, int]]] = {name: [] for name, _, _ in table.properties}
    steps = [
        (spans[name], int(kind[1]), int(length[1]) if length else 0)
        for name, kind, length in table.properties
    ]
    for row in range(rows):
        for found, size, length in steps:
            count = (
                int.from_bytes(data[at : at + length], "little" if order == "<" else "big")
                if length
                else 1
            )
            found.append((at + length, count))
            at += length + count * size
        if at > len(data):
            raise FileError(f"{table.place(row)}: the file is cut off here, or a count is wrong")
    return at, spans
