"""What slicers keep in a 3MF about its objects: the role of each volume, and its settings.

PrusaSlicer's volumes are ranges of one object's triangles. Those of Bambu Studio and OrcaSlicer are an
object's components. Cura's are objects with metadata.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from html import unescape

from .. import text
from ..model import Role
from .model_xml import Object

_PRUSA, _BAMBU = "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"
# These name objects by their turn in the build, from 1.
_BY_TURN = re.compile(
    r"Metadata/.*(layer_heights_profile|layer_config_ranges|points|drain_holes|cut_information)\.\w+"
)
_NEGATIVE, _SOLID = ("NegativeVolume", "negative_part"), ("ModelPart", "normal_part")
_CURA_HELPERS = ("anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh")

Entries = dict[str, bytes]


@dataclass(frozen=True)
class Volume:
    triangles: range
    role: Role
    name: str = ""


class Settings:
    """The two slicers' files of settings, which can be read and edited as text."""

    def __init__(self, entries: Entries) -> None:
        self._texts = {
            name: text.decode(entries[name]) for name in (_PRUSA, _BAMBU) if name in entries
        }
        self._read = dict(self._texts)
        self._objects = {
            (name, _attribute(found[0], "id")): found[0]
            for name, content in self._texts.items()
            for found in _elements("object").finditer(content)
        }

    def changed(self) -> Entries:
        return {name: text.encode(x) for name, x in self._texts.items() if x != self._read[name]}

    def volumes(self, key: str, count: int) -> list[Volume]:
        """Of an object with so many triangles. None, unless they take those in turn."""
        volumes: list[Volume] = []
        for found in _elements("volume").findall(self._objects.get((_PRUSA, key), "")):
            first, last = (_attribute(found, name) for name in ("firstid", "lastid"))
            start = volumes[-1].triangles.stop if volumes else 0
            if first != str(start) or not re.fullmatch(r"[0-9]{1,12}", last) or int(last) < start:
                return []
            kind = (
                _setting(found, "volume_type")
                or ("ModelPart", "")[_setting(found, "modifier") == "1"]
            )
            volumes.append(
                Volume(range(start, int(last) + 1), _role(kind), _setting(found, "name"))
            )
        return volumes if volumes and volumes[-1].triangles.stop == count else []

    def part(self, parent: str, key: str) -> tuple[Role, str] | None:
        """The role and name of a component."""
        for found in _elements("part").findall(self._objects.get((_BAMBU, parent), "")):
            if _attribute(found, "id") == key:
                return _role(_attribute(found, "subtype") or "normal_part"), _setting(found, "name")
        return None

    def set_volumes(self, key: str, counts: list[int]) -> None:
        """Each has so many triangles now. One with none goes, as do any beyond these."""
        sizes, start = iter(counts), 0

        def renumbered(found: re.Match[str]) -> str:
            nonlocal start
            if not (size := next(sizes, 0)):
                return ""
            start += size
            return _with(_with(found[0], "firstid", start - size), "lastid", start - 1)

        self._edit(key, lambda x: _elements("volume").sub(renumbered, x), _PRUSA)

    def remove(self, key: str) -> None:
        self._edit(key, lambda _: "", _PRUSA, _BAMBU)
        self._edit_instances(key, lambda *_: "")

    def remove_part(self, parent: str, key: str) -> None:
        self._edit_part(parent, key, lambda _: "")

    def rename_part(self, parent: str, key: str, new: str) -> None:
        self._edit_part(parent, key, lambda x: _with(x, "id", new), last=True)

    def copy(self, key: str, new: str, instance: int | None) -> None:
        """With `instance`, the copy takes the place of the object's last instance, which has that number."""

        def counted(content: str, count: int) -> str:
            return content if instance is None else _with(content, "instances_count", count)

        def moved(found: str, number: str) -> str:
            if number != str(instance):
                return found
            for name, value in (("object_id", new), ("instance_id", "0")):
                found = re.sub(rf'({name}(?:"\s+value)?=")\d+', rf"\g<1>{value}", found)
            return found

        self._edit(
            key,
            lambda x: f"{counted(x, instance or 0)}\n {counted(_with(x, 'id', new), 1)}",
            _PRUSA,
            _BAMBU,
        )
        self._edit_instances(key, moved)

    def _edit(self, key: str, edit: Callable[[str], str], *names: str) -> None:
        for name in names:
            if name in self._texts:
                self._texts[name] = _elements("object").sub(
                    lambda x: edit(x[0]) if _attribute(x[0], "id") == key else x[0],
                    self._texts[name],
                )

    def _edit_part(
        self, parent: str, key: str, edit: Callable[[str], str], *, last: bool = False
    ) -> None:
        def edited(content: str) -> str:
            own = [x for x in _elements("part").finditer(content) if _attribute(x[0], "id") == key]
            for found in reversed(own[-1:] if last else own):
                content = content[: found.start()] + edit(found[0]) + content[found.end() :]
            return content

        self._edit(parent, edited, _BAMBU)

    def _edit_instances(self, key: str, edit: Callable[[str, str], str]) -> None:
        """Where Bambu Studio lists them, on its plates and in its assembly."""

        def edited(found: re.Match[str]) -> str:
            owner, number = (
                _setting(found[0], name) or _attribute(found[0], name)
                for name in ("object_id", "instance_id")
            )
            return edit(found[0], number) if owner == key else found[0]

        for tag in ("model_instance", "assemble_item") if _BAMBU in self._texts else ():
            self._texts[_BAMBU] = _elements(tag).sub(edited, self._texts[_BAMBU])


def own_role(found: Object) -> Role:
    """By the object's own type, or Cura's settings for it."""
    cura = any(found.metadata.get(f"cura:{x}", "").lower() in ("true", "1") for x in _CURA_HELPERS)
    support = found.attributes.get("type") in ("support", "solidsupport")
    return "helper" if cura or support else "solid"


def with_turns(entries: Entries, before: list[str], after: list[tuple[str, str]]) -> Entries:
    """The entries that count objects, for a new build: its objects, each with the one that it was."""
    turns = {key: [n for n, (_, old) in enumerate(after, 1) if old == key] for key in before}

    def again(number: str, write: Callable[[int], str]) -> str:
        known = number.isdecimal() and 0 < int(number) <= len(before)
        return "".join(map(write, turns[before[int(number) - 1]])) if known else ""

    changed = {}
    for name in filter(_BY_TURN.fullmatch, entries):
        content = re.sub(
            r"(?m)^object_id=(\d{1,9})(\|.*\n?)",
            lambda x: again(x[1], lambda n: f"object_id={n}{x[2].rstrip()}\n"),
            text.decode(entries[name]),
        )
        content = _elements("object").sub(
            lambda x: again(_attribute(x[0], "id"), lambda n: _with(x[0], "id", n)), content
        )
        changed[name] = text.encode(content)
    return changed


def _role(kind: str) -> Role:
    return "solid" if kind in _SOLID else "negative" if kind in _NEGATIVE else "helper"


def _elements(tag: str) -> re.Pattern[str]:
    return re.compile(rf"<{tag}\b(?:[^<>]*/>|.*?</{tag}\s*>)", re.DOTALL)


def _attribute(element: str, name: str) -> str:
    """Of its first tag."""
    found = re.match(rf"<[^<]*?\s{name}\s*=\s*([\"'])(.*?)\1", element, re.DOTALL)
    return unescape(found[2]) if found else ""


def _with(element: str, name: str, value: object) -> str:
    return re.sub(rf"\A(<[^<]*?\s{name}\s*=\s*)([\"']).*?\2", rf'\g<1>"{value}"', element, count=1)


def _setting(element: str, key: str) -> str:
    own = (x for x in re.findall(r"<metadata\b[^<]*", element) if _attribute(x, "key") == key)
    return _attribute(next(own, ""), "value")
