"""Reading the JSON files that people hand us."""

import json
import os
import sys
from typing import Any

from guisync.content.text.encodings import decode_text
from guisync.words.errors import BadInputError
from guisync.words.wording import quoted, size_text

_LARGEST = 10**9


def read_json_object(path: str, what: str) -> dict[str, Any]:
    """`path` may be "-" for standard input. `what` names the kind of file in errors."""
    title = f"{quoted(path)} cannot be used as a {what}."

    def without_duplicates(entries: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in entries:
            if found.setdefault(key, value) != value:
                raise BadInputError(title, f"It lists {quoted(key)} twice.")
        return found

    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            too_large = os.fstat(file.fileno()).st_size > _LARGEST
            data = b"" if too_large else file.read(_LARGEST + 1)
        if too_large or len(data) > _LARGEST:
            raise BadInputError(title, f"It is larger than {size_text(_LARGEST)}.")
        content = json.loads(decode_text(data), object_pairs_hook=without_duplicates)
    except OSError as error:
        raise BadInputError(title, f"{error.strerror}.") from error
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise BadInputError(title, f"It is not valid JSON at {where}: {error.msg}.") from error
    except (ValueError, RecursionError) as error:
        raise BadInputError(title, "It is not JSON text, or it is cut short.") from error
    if not isinstance(content, dict):
        raise BadInputError(title, "It must be a JSON object, in { and }.")
    return content
