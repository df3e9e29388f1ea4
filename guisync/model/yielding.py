"""Large jobs in pieces. During one call into C no other thread has a turn, nor has the window."""

import json
from typing import Any

_AT_ONCE = 100
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def json_text(plain: object) -> str:
    if not isinstance(plain, list | tuple) or len(plain) <= _AT_ONCE:
        return _encode(plain)
    starts = range(0, len(plain), _AT_ONCE)
    return f"[{','.join(_encode(plain[i : i + _AT_ONCE])[1:-1] for i in starts)}]"


def let_go(*tables: dict[Any, Any]) -> None:
    """Empty them. Dropping one would free all that is in it at a stroke."""
    for table in tables:
        while table:
            table.popitem()
