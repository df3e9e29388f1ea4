"""The settings that a removable drive carries from one computer to another."""

import logging
import os
from dataclasses import dataclass, replace
from typing import Any

from guisync.engine.pairs.drives import drive_sides
from guisync.engine.pairs.home import Home
from guisync.model.files import Side
from guisync.model.location import Location, locations_of
from guisync.model.options import Mode, Options
from guisync.model.pair import Pair, PairState
from guisync.replicas.local.portable_settings import (
    folders_with_settings,
    read_settings,
    write_settings,
)
from guisync.system.log import tolerated
from guisync.words.errors import BadInputError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import printable

# All that a drive may say. None of it is a path or a command.
_CARRIED = ("mode", "renames_only", "ignore", "ignore_litter", "use_gitignore")
_log = logging.getLogger(__name__)
Settings = dict[str, Any]


@dataclass(frozen=True)
class Proposal:
    """Settings from a drive that could delete files, and so wait for the user."""

    text: str
    accepted: Pair
    declined: Pair


def _settings_of(pair: Pair, drive: Side) -> Settings:
    plain = pair.options.plain()
    settings = {name: plain[name] for name in _CARRIED} | {"ignore": list(pair.options.ignore)}
    return settings | {
        "name": pair.name,
        "drive_is_source": drive is Side.A and pair.options.mode is not Mode.TWO_WAY,
    }


def _checked(settings: Any) -> Settings | None:
    try:
        options = Options.from_plain({name: settings[name] for name in _CARRIED})
        name, is_source = (
            printable(str(settings["name"]))[:100].strip(),
            settings["drive_is_source"] is True,
        )
    except (TypeError, ValueError, LookupError):
        return None
    return _settings_of(
        Pair(name or "Pair", locations_of("", ""), options), Side.A if is_source else Side.B
    )


def _with_settings(pair: Pair, settings: Settings, drive: Side) -> Pair:
    options = Options.from_plain(pair.options.plain() | {name: settings[name] for name in _CARRIED})
    turned = options.mode is not Mode.TWO_WAY and settings["drive_is_source"] != (drive is Side.A)
    return replace(
        pair,
        name=settings["name"],
        options=options,
        locations=pair.locations[::-1] if turned else pair.locations,
    )


def _could_delete(before: Settings, after: Settings) -> bool:
    changed = {name for name in after if after[name] != before[name]} - {"name"}
    if after["mode"] == Mode.UPDATE and "drive_is_source" not in changed:
        return False
    if after["mode"] == Mode.MIRROR and not set(after["ignore"]) > set(before["ignore"]):
        return bool(changed)  # what a mirror no longer ignores, it deletes
    lifts = any(rule.startswith("!") for rule in set(after["ignore"]) - set(before["ignore"]))
    lifts |= bool(changed & {"ignore_litter", "use_gitignore"})
    return bool(changed & {"mode", "drive_is_source", "renames_only"}) or (
        lifts and after["mode"] == Mode.MIRROR
    )


def exchange_settings(home: Home, pair: Pair) -> tuple[Pair, Proposal | None]:
    """Take over what was changed on other computers, and pass on what was changed here.

    `pair` must be as it is stored, without the options of one run.
    """
    drives = drive_sides(pair)
    lineage = home.lineage_at(pair.locations[drives[-1]]) if drives else ()
    if not lineage or (pair.state.uuids and set(pair.state.uuids).isdisjoint(lineage)):
        return pair, None
    drive = drives[-1]
    root, mine = pair.locations[drive], _settings_of(pair, drive)
    by_key = read_settings(root)
    key = pair.state.card_key or _unclaimed_key(home, by_key)
    # As of the last exchange: what the drive said, and what this computer had.
    seen, had = pair.state.cards or (mine, mine)
    theirs = _checked(by_key.get(key)) or seen
    news = {name: value for name, value in theirs.items() if value != seen[name]}
    merged = theirs | {
        name: value for name, value in mine.items() if value != had[name] and name not in news
    }

    def noting(changed: Pair, settings: Settings) -> Pair:
        own = _settings_of(changed, drive if changed.locations == pair.locations else drive.other)
        return replace(changed, state=replace(pair.state, card_key=key, cards=(settings, own)))

    updated = _with_settings(pair, mine | news, drive)
    if any(
        other.id != pair.id and other.name.casefold() == updated.name.casefold()
        for other in home.pairs()
    ):
        updated = replace(updated, name=pair.name)
    if _could_delete(mine, mine | news):
        what = tr("the drive leads") if theirs["drive_is_source"] else tr("the drive follows")
        mode = theirs["mode"] if theirs["mode"] == Mode.TWO_WAY else f"{theirs['mode']} ({what})"
        text = tr(
            "On another computer this pair was set to {mode}, or its rules were changed in a "
            "way that could delete files. It goes on as before until you decide in the "
            "window.",
            mode=mode,
        )
        declined = replace(pair, state=replace(pair.state, card_key=key, cards=(theirs, theirs)))
        return pair, Proposal(text, noting(updated, theirs), declined)
    if pair.id is None or not pair.state.uuids:
        return updated, None
    if merged != by_key.get(key):
        try:
            write_settings(root, by_key | {key: merged})
        except OSError as error:  # read-only or full: it is tried again next time
            _log.warning("The pair's settings are not put on its drive: %s", error)
            return home.store(updated), None
    updated = noting(updated, merged)
    return home.store(updated) if updated != pair else pair, None


def _unclaimed_key(home: Home, by_key: dict[str, Any]) -> str:
    """If just one pair on a drive is new here, it is this one, made on another computer."""
    unclaimed = by_key.keys() - {pair.state.card_key for pair in home.pairs()}
    return unclaimed.pop() if len(unclaimed) == 1 else os.urandom(8).hex()


def offers_on(home: Home, mount_point: str) -> list[Pair]:
    """Pairs that a drive carries and this computer lacks. The local folder is left empty."""
    pairs = home.pairs()
    known = {pair.state.card_key for pair in pairs}
    offers = []
    for root, by_key in folders_with_settings(mount_point).items():
        with tolerated("The pairs on a drive are not offered", StoppedError, BadInputError):
            if any(
                set(pair.state.uuids).intersection(home.lineage_at(Location.of(root)))
                for pair in pairs
            ):
                continue
            for key, settings in by_key.items():
                if key not in known and (settings := _checked(settings)):
                    state = PairState(card_key=key, cards=(settings, settings))
                    offers.append(
                        _with_settings(
                            Pair("", locations_of("", root), state=state), settings, Side.B
                        )
                    )
    return offers
