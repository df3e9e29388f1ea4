"""Our values as JSON, for the journal, the history and the wire.

A named tuple is a list, a dataclass an object, and bytes are hexadecimal. Reading goes by the
type's annotations, and trusts nothing. `Annotated[str, check]` also puts the value through `check`.
"""

import json
from collections.abc import Callable
from dataclasses import is_dataclass
from enum import Enum
from functools import cache
from operator import call
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

import orjson

from guisync.model.listing import DirEntry, Listing
from guisync.words.problems import Problem

Reader = Callable[[Any], Any]
# What a reader raises.
MALFORMED = (TypeError, ValueError, LookupError, AttributeError, OverflowError)

_OPTIONS = orjson.OPT_NON_STR_KEYS | orjson.OPT_PASSTHROUGH_DATACLASS


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [*value]
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, Problem):
        return {"cause": value.cause.name, "details": value.details}
    if isinstance(value, Listing):
        return value.entries()
    return sorted(value) if isinstance(value, set | frozenset) else vars(value)


def json_text(value: object) -> str:
    try:
        return orjson.dumps(value, _plain, _OPTIONS).decode()
    except orjson.JSONEncodeError:  # it takes no name that is not valid Unicode, nor a huge number
        return json.dumps(value, separators=(",", ":"), default=_plain)


@cache
def reader_of(hint: Any) -> Reader:
    """What makes a value of this type from parsed JSON."""
    container, parts = get_origin(hint), get_args(hint)
    if container is Annotated:
        read, check = reader_of(parts[0]), parts[1]
        return lambda plain: check(read(plain))
    if container in (Union, UnionType):
        return _union_reader(parts)
    if container is dict:
        read_key, read_value = map(reader_of, parts)
        return lambda plain: {read_key(key): read_value(value) for key, value in plain.items()}
    if container is tuple and parts[-1] is not ...:
        readers = list(map(reader_of, parts))
        return lambda plain: tuple([read(part) for read, part in zip(readers, plain, strict=True)])
    if container:
        read, collect = reader_of(parts[0]), container
        if container is tuple:
            return _once_for_a_run(lambda plain: tuple(map(read, plain)))
        return lambda plain: collect(map(read, plain))
    return _class_reader(hint)


def _once_for_a_run(read: Reader) -> Reader:
    """Neighbours in a long list often have equal values, as records have their version vectors."""
    latest: tuple[Any, Any] = (object(), None)

    def read_again(plain: Any) -> Any:
        nonlocal latest
        known, value = latest
        if plain != known:
            latest = plain, (value := read(plain))
        return value

    return read_again


def _class_reader(kind: Any) -> Reader:
    if kind in (Any, NoneType):
        return lambda plain: plain
    if kind is bytes:
        return bytes.fromhex
    if kind is Listing:
        return lambda plain: Listing(reader_of(list[DirEntry])(plain))
    if issubclass(kind, Enum) and not issubclass(kind, int | str):
        return lambda plain: kind[plain]
    if not (is_dataclass(kind) or issubclass(kind, tuple)):
        return kind  # type: ignore[no-any-return]
    fields = {n: reader_of(hint) for n, hint in get_type_hints(kind, include_extras=True).items()}
    if not issubclass(kind, tuple):
        return lambda plain: kind(**{name: read(plain[name]) for name, read in fields.items()})
    readers, make = list(fields.values()), kind

    def read_fields(plain: Any) -> Any:
        if len(plain) != len(readers):
            raise ValueError("a value has too many parts, or too few")
        return tuple.__new__(make, map(call, readers, plain))

    return read_fields


def _union_reader(choices: tuple[Any, ...]) -> Reader:
    """Of one type with None, with a dataclass, or with both."""
    others = [choice for choice in choices if choice is not NoneType]
    read_usual, read_object = reader_of(others[0]), reader_of(others[-1])

    def read(plain: Any) -> Any:
        if plain is None and NoneType in choices:
            return None
        return read_object(plain) if isinstance(plain, dict) else read_usual(plain)

    return read
