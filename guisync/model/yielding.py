"""Freeing a large table piece by piece, so that other threads have their turns meanwhile."""

from typing import Any


def let_go(*tables: dict[Any, Any]) -> None:
    for table in tables:
        while table:
            table.popitem()
