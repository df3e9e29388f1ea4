"""The calls that cross the wire. Both ends take them, and how to read them, from `Replica`."""

import inspect
from collections.abc import Iterable
from typing import Any, NamedTuple, get_type_hints

import xxhash

from guisync.model.plain import Reader, reader_of
from guisync.replicas.protocol import Replica


class Call(NamedTuple):
    arguments: list[Reader]
    ticks: bool  # its last argument is a tick, which stays at each end
    result: Reader


def _call(name: str) -> Call:
    hints = get_type_hints(getattr(Replica, name), include_extras=True)
    result, ticks = hints.pop("return"), hints.pop("tick", None) is not None
    # A file's content is no message. It follows one, in frames of its own.
    return Call(
        list(map(reader_of, hints.values())), ticks, reader_of(Any if name == "read" else result)
    )


CALLS = {
    name: _call(name)
    for name, member in vars(Replica).items()
    if inspect.isfunction(member) and not name.startswith("_") and name != "stage"
}
# Their answers are waited for even after Cancel, so that the run can tell what was done.
CHANGING = frozenset({"apply", "save_records", "end_run", "close"})
# Nothing is lost by leaving these out when the link has gone. The next run clears up.
DISPENSABLE = frozenset({"cache_hashes", "end_run", "prune_old_versions"})
# They answer with one result for each thing in their first argument.
ONE_FOR_EACH = frozenset(
    {
        "look",
        "room_taken",
        "birth_times",
        "hashes",
        "fingerprints",
        "signatures",
        "snapshots",
        "tree_digests",
    }
)
# Their answers have an entry for every folder, and cross the wire only where they have changed.
LONG = frozenset({"indexed", "survey"})
# Asked without arguments, or with ones that change nothing, these give the same answer again
# until a call comes that is neither one of them nor one that only looks.
_STEADY = frozenset({"lineage", "identity", "unify", "free_space"})
_LOOKING = ONE_FOR_EACH | LONG | {"start_survey", "records", "records_of_size", "open_for_writing"}
# The steady calls that follow one, and so are sent along with it to save a round trip.
ALONG: dict[str, list[tuple[str, list[object]]]] = {
    "attach": [("lineage", [])],
    "open": [("identity", []), ("unify", [{}])],
    "survey": [("free_space", [])],
}


def is_steady(verb: str, arguments: list[object]) -> bool:
    return verb == "notes" or (verb in _STEADY and not any(arguments))


def keeps_answers(verb: str, arguments: list[object]) -> bool:
    return verb in _LOOKING or is_steady(verb, arguments)


BUNDLE_JOINT = "],"
_PIECES_A_BUNDLE = 256


def bundled(text: str, known: Iterable[str]) -> list[tuple[str, str | None]]:
    """A long answer in bundles, each by its hash alone if the other end has it from last time.

    The text itself decides where a bundle ends, so one change alters one bundle.
    """
    bundles: list[list[str]] = [[]]
    for piece in text.split(BUNDLE_JOINT):
        if (
            xxhash.xxh3_64_intdigest(piece.encode()) % _PIECES_A_BUNDLE == 0
            and len(bundles[-1]) > 16
        ):
            bundles.append([])
        bundles[-1].append(piece)
    have, texts = set(known), map(BUNDLE_JOINT.join, bundles)
    keyed = ((xxhash.xxh3_64_hexdigest(text.encode()), text) for text in texts)
    return [(key, None if key in have else text) for key, text in keyed]
