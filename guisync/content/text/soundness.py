"""Whether a text is sound JSON, TOML, XML or YAML: it parses, and has no key twice."""

import json
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

_DEEPEST = 500


def breaks(merged: str, a: str, b: str) -> bool:
    """Whether both sides are sound in some format, and the merged text is not."""
    return any(
        _is_sound(a, parse) and _is_sound(b, parse) and not _is_sound(merged, parse)
        for parse in (_parse_json, tomllib.loads, _parse_xml, _parse_yaml)
    )


def _is_sound(text: str, parse: Callable[[str], object]) -> bool:
    try:
        parse(text)
    except (ValueError, RecursionError, expat.ExpatError):
        return False
    return True


def _parse_json(text: str) -> None:
    def check_keys(members: list[tuple[str, object]]) -> None:
        if len(dict(members)) < len(members):
            raise ValueError("a key is doubled")

    json.loads(text, object_pairs_hook=check_keys)


def _parse_xml(text: str) -> None:
    expat.ParserCreate().Parse(text, True)


@dataclass
class _Collection:
    is_mapping: bool
    members: int = 0  # keys and values alike
    keys: set[str] = field(default_factory=set)


def _parse_yaml(text: str) -> None:
    """By its events, so that no alias is expanded and no object is made."""
    import yaml  # slow to import

    above, anchors = [_Collection(False)], set()
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            if isinstance(event, yaml.CollectionEndEvent):
                above.pop()
            if not isinstance(event, yaml.NodeEvent):
                continue
            if isinstance(event, yaml.AliasEvent) and event.anchor not in anchors:
                raise ValueError("an alias has no anchor")
            anchors.add(event.anchor)
            holder = above[-1]
            if holder.is_mapping and holder.members % 2 == 0:
                if isinstance(event, yaml.ScalarEvent) and event.value != "<<":
                    if event.value in holder.keys:
                        raise ValueError("a key is doubled")
                    holder.keys.add(event.value)
            holder.members += 1
            if isinstance(event, yaml.CollectionStartEvent):
                above.append(_Collection(isinstance(event, yaml.MappingStartEvent)))
            if len(above) > _DEEPEST:
                raise ValueError("it is nested too deeply")
    except yaml.YAMLError as error:
        raise ValueError(error) from None
