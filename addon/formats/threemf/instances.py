"""Giving each placement in a 3MF an object of its own, with a copy of its slicer's settings."""

import re
import uuid
from collections import defaultdict

from ..model import Model
from .model_xml import Reference, Sheet, with_attribute
from .package import Edits
from .reader import Package, read_entries
from .slicers import Settings, with_turns


def unshared(model: Model) -> Model:
    """Of a model that is as it was read. Each round copies one level of its components."""
    while True:
        package: Package = model.container
        users: dict[tuple[Sheet, str], list[tuple[Sheet, str, Reference]]] = defaultdict(list)
        for sheet, parent, reference in package.references():
            users[package.target(reference), reference.object_id].append((sheet, parent, reference))
        if all(len(own) == 1 for own in users.values()):
            return model
        edits, settings = Edits(package.entries, package.sheets.values()), Settings(package.entries)
        built = {id(item): (item.object_id,) * 2 for item in package.root.items}
        for (home, key), own in users.items():
            for turn, (sheet, parent, reference) in reversed(list(enumerate(own))[1:]):
                new = str(edits.new_id())
                start, stop = home.objects[key].whole
                edits.replace(home, stop, stop, "\n" + _copy(home.data[start:stop].decode(), new))
                tag = sheet.data[slice(*reference.span)].decode()
                edits.replace(sheet, *reference.span, with_attribute(tag, "objectid", new))
                if parent:
                    settings.rename_part(parent, key, new)
                else:
                    built[id(reference)] = new, key
                settings.copy(key, new, None if parent else turn)
        after = list(dict.fromkeys(built.values()))
        turns = with_turns(package.entries, package.build_order(), after)
        model = read_entries(edits.entries() | settings.changed() | turns)


def _copy(xml: str, key: str) -> str:
    def fresh(found: re.Match[str]) -> str:
        return f'{found[1]}"{uuid.uuid5(uuid.NAMESPACE_OID, key + found[2])}"'

    return re.sub(r'(:UUID=)"([^"]*)"', fresh, with_attribute(xml, "id", key))
