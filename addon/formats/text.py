"""Text as people really save it: any encoding and line end, with comments and decimal commas."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...kernel.arrays import FloatArray, Index, IndexArray, cumsum
from .errors import FileError

Record = tuple[int, list[str]]  # a line's number and its words
Place = Callable[[int], str]  # where the n-th of some values stands, such as "line 12"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r"(?:^|\s)#.*")
_AS_NUMBER = str.maketrans(",Dd_\N{MINUS SIGN}", ".ee?-")
_LARGEST = float(np.finfo(np.float32).max)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data has such a mark or such a pattern of zeros."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:8:2], data[1:8:2]
    if len(odd) == 4 and all(even) != all(odd) and not (any(even) and any(odd)):
        return "utf-16-le" if all(even) else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """With LF line ends. Bytes of a legacy code page become surrogates, which `encode` restores."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError as error:
        raise FileError(f"byte {error.start}: the {encoding} text is cut off or damaged") from None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def readable(name: str) -> str:
    """For a format that must be Unicode. Legacy bytes are taken for Western European ones."""
    try:
        return encode(name).decode()
    except UnicodeError:
        return name.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def one_line(name: str) -> str:
    """A name that cannot end its statement. All else stays, since another file may match it."""
    return re.sub(r"[\r\n\0]+", " ", name).strip().rstrip("\\")


def uncommented(name: str) -> str:
    """Less a remark after it. "Material #25" has none."""
    return re.sub(r"\s#(\s.*|$)", "", name).strip()


def comments(content: str) -> list[str]:
    """The lines that are nothing else, without their marks."""
    lines = (
        line.strip().rstrip("\\") for line in re.findall(r"^[ \t]*#(.*)", content, re.MULTILINE)
    )
    return [line for line in lines if line]


def records(text: str, named: frozenset[str] = frozenset()) -> Iterator[Record]:
    """The lines that have words. One that starts with a `named` word gives the rest as one name."""
    held: list[str] = []
    number = 0
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if words and named and words[0].lower() in named and not held:
            yield number, [words[0], line.strip()[len(words[0]) :].strip()]
            continue
        if "#" in line:
            words = _COMMENT.sub("", line).split()
        if words and words[-1].endswith("\\"):
            held += [*words[:-1], *words[-1][:-1].split()]
        elif words:
            yield number, held + words if held else words
            held = []
    if held:
        raise FileError(f"line {number}: the file is cut off after a continued line")


def numbers(words: Sequence[str], place: Place, *, finite: bool = True) -> FloatArray:
    """Without `finite`, whatever is not a finite number is read as 0."""
    plain = " ".join(words).translate(_AS_NUMBER).split(" ") if words else []
    try:
        values = np.array(plain, np.float64)
    except ValueError:
        values = np.array([_number(word) for word in plain])
    if len(values) != len(words):
        values = np.array([_number(word.translate(_AS_NUMBER)) for word in words])
    bad = np.flatnonzero(~(abs(values) <= _LARGEST))
    if len(bad) and finite:
        raise FileError(
            f"{place(int(bad[0]))}: {quoted(words[bad[0]])} is not a finite number (in float32)"
        )
    values[bad] = 0
    return values


def whole_numbers(words: Sequence[str], place: Place) -> IndexArray:
    values = numbers(words, place)
    bad = np.flatnonzero((values != np.floor(values)) | (abs(values) > 2**53))
    if len(bad):
        raise FileError(
            f"{place(int(bad[0]))}: {quoted(words[bad[0]])} is not a whole number in range"
        )
    return values.astype(Index)


def require_in_range(indices: IndexArray, count: int, place: Place, what: str = "vertex") -> None:
    bad = np.flatnonzero((indices < 0) | (indices >= count))
    if len(bad):
        raise FileError(
            f"{place(int(bad[0]))}: a {what} index is out of range; there are {count:,}"
        )


def require_finite(values: FloatArray, place: Place) -> None:
    """`place` is given the row."""
    bad = np.argwhere(~(abs(values) <= _LARGEST))
    if len(bad):
        value = values[tuple(bad[0])]
        cause = "NaN (not a number)" if np.isnan(value) else "infinite, or too large for float32"
        raise FileError(f"{place(int(bad[0, 0]))}: a coordinate is {cause}")


def at_lines(lines: Sequence[int], each: int | IndexArray = 1) -> Place:
    """For values of which `each` stand on each of these lines."""

    def place(index: int) -> str:
        ends = cumsum(np.broadcast_to(each, len(lines)))
        return f"line {lines[int(np.searchsorted(ends, index, 'right'))]}"

    return place


def among(place: Place, rows: IndexArray) -> Place:
    """For values that are these rows of others."""
    return lambda index: place(int(rows[index]))


def quoted(word: str) -> str:
    return repr(word if len(word) < 30 else word[:27] + "...")


def rows_of(pattern: str, values: FloatArray | IndexArray) -> str:
    """`pattern` for each row. `%r` gives the very coordinate, to readers of float32 and of doubles alike."""
    return (pattern * len(values)) % tuple(values.reshape(-1).tolist())


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
