"""From a job file to stored pairs. No folder is touched, and nothing is synced."""

import os
from pathlib import Path
from typing import NamedTuple

from guisync.content.text.encodings import decode_text
from guisync.engine.importing.freefilesync import read_job
from guisync.engine.importing.job import ForeignJob
from guisync.engine.importing.unison import read_profile
from guisync.engine.pairs.home import Home
from guisync.model.location import locations_of
from guisync.model.pair import Pair
from guisync.words.errors import BadInputError
from guisync.words.language import tr
from guisync.words.wording import quoted

_LARGEST = 1 << 20
_MOST_PAIRS = 200


class Imported(NamedTuple):
    pairs: list[Pair]
    left_out: list[str]


def import_pairs(home: Home, file: str) -> Imported:
    job, pairs = _read(Path(file)), []
    concerned: dict[str, list[Pair]] = {}
    for found in job.pairs:
        try:
            for location in found.locations:
                _check_usable(location)
            pair = home.save(
                home.completed(Pair("", locations_of(*found.locations), options=found.options))
            )
        except BadInputError as error:
            job.left_out.append(tr("A pair is left out. {error}", error=error))
            continue
        pairs.append(pair)
        for sentence in dict.fromkeys(found.left_out):
            concerned.setdefault(sentence, []).append(pair)
    notes = [
        sentence if some == pairs else f"{', '.join(quoted(p.name) for p in some)}: {sentence}"
        for sentence, some in concerned.items()
    ]
    return Imported(pairs, list(dict.fromkeys(notes + job.left_out)))


def _check_usable(location: str) -> None:
    if not (
        location.startswith(("ssh://", "sftp://")) or os.path.isabs(os.path.expanduser(location))
    ):
        raise BadInputError(
            tr("{location} is not a full path on this computer.", location=quoted(location)),
            tr("Add it by hand."),
        )


def _read(path: Path) -> ForeignJob:
    def read_beside(name: str) -> str | None:
        candidates = (path.parent / f"{Path(name).name}{ending}" for ending in ("", ".prf"))
        return next((_text_of(file) for file in candidates if file.is_file()), None)

    try:
        text = _text_of(path).strip()
        if not text:
            raise ValueError(tr("it is empty"))
        found = read_job(text) if text.startswith("<") else read_profile(text, read_beside)
        if not 0 < len(found.pairs) <= _MOST_PAIRS:
            raise ValueError(
                tr("it must have from 1 to {most_pairs} pairs of folders", most_pairs=_MOST_PAIRS)
            )
    except OSError as error:
        raise BadInputError(
            tr("{path} cannot be read.", path=quoted(str(path))), f"{error.strerror}."
        ) from error
    except (ValueError, RecursionError) as error:
        raise BadInputError(
            tr("{path} cannot be imported: {error}.", path=quoted(str(path)), error=error),
            tr("Choose a FreeFileSync job (.ffs_gui, .ffs_batch) or a Unison profile (.prf)."),
        ) from error
    return found


def _text_of(path: Path) -> str:
    with open(path, "rb") as file:
        data = file.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise ValueError(tr("it is larger than {largest} MiB", largest=_LARGEST >> 20))
    return decode_text(data)
