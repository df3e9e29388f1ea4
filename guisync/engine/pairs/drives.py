"""Drives that travel: finding one wherever it is mounted, and the settings that it carries."""

import logging
import os
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from guisync.engine.pairs.home import Home
from guisync.model.files import SIDES, Side
from guisync.model.location import Location, locations_of
from guisync.model.options import Mode, Options
from guisync.model.pair import Pair, PairState
from guisync.model.paths import STATE_FOLDER
from guisync.replicas.local.portable_settings import folders_with_cards, read_cards, write_cards
from guisync.system.log import tolerated
from guisync.system.mounts import mount_of, mounts
from guisync.words.errors import BadInputError, StoppedError
from guisync.words.language import tr
from guisync.words.wording import printable

# All that a drive may say. None of it is a path or a command.
_CARRIED = ("mode", "renames_only", "ignore", "ignore_litter", "use_gitignore")
_log = logging.getLogger(__name__)
Card = dict[str, Any]


@dataclass(frozen=True)
class Proposal:
    """Settings from a drive that could delete files, and so wait for the user."""

    text: str
    accepted: Pair
    declined: Pair


def drive_sides(pair: Pair) -> list[Side]:
    return [
        side
        for side in SIDES
        if not pair.locations[side].is_remote and mount_of(pair.locations[side]).is_drive
    ]


def presence(pair: Pair) -> tuple[object, ...] | None:
    """Something that changes when a folder is mounted anew or replaced; None if one is away."""
    try:
        found = [
            os.stat(f"{at}/{STATE_FOLDER}" if pair.state.uuids and os.access(at, os.W_OK) else at)
            for at in pair.locations
            if not at.is_remote
        ]
    except OSError:
        return None
    return (*pair.locations, *((status.st_dev, status.st_ino) for status in found))


def located(home: Home, pair: Pair) -> Pair:
    """The pair with the path at which each of its drives is mounted now."""
    locations = list(pair.locations)
    for side in SIDES if pair.state.uuids else ():
        wanted = set(pair.state.uuids).difference(home.lineage_at(locations[side.other])[-1:])
        if not locations[side].is_remote and wanted.isdisjoint(home.lineage_at(locations[side])):
            parts = PurePath(locations[side]).parts
            places = (
                Location.of(os.path.join(m.point, *parts[n:]))
                for m in mounts()
                if m.is_drive
                for n in range(1, len(parts) + 1)
            )
            found = (
                p
                for p in places
                if p != locations[side.other] and not wanted.isdisjoint(home.lineage_at(p))
            )
            locations[side] = next(found, locations[side])
    return home.moved(pair, (locations[0], locations[1]))


def _card_of(pair: Pair, drive: Side) -> Card:
    plain = pair.options.plain()
    card = {name: plain[name] for name in _CARRIED} | {"ignore": list(pair.options.ignore)}
    return card | {
        "name": pair.name,
        "drive_is_source": drive is Side.A and pair.options.mode is not Mode.TWO_WAY,
    }


def _checked(card: Any) -> Card | None:
    try:
        options = Options.from_plain({name: card[name] for name in _CARRIED})
        name, is_source = (
            printable(str(card["name"]))[:100].strip(),
            card["drive_is_source"] is True,
        )
    except (TypeError, ValueError, LookupError):
        return None
    return _card_of(
        Pair(name or "Pair", locations_of("", ""), options), Side.A if is_source else Side.B
    )


def _with_card(pair: Pair, card: Card, drive: Side) -> Pair:
    options = Options.from_plain(pair.options.plain() | {name: card[name] for name in _CARRIED})
    turned = options.mode is not Mode.TWO_WAY and card["drive_is_source"] != (drive is Side.A)
    return replace(
        pair,
        name=card["name"],
        options=options,
        locations=pair.locations[::-1] if turned else pair.locations,
    )


def _could_delete(before: Card, after: Card) -> bool:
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
    root, mine = pair.locations[drive], _card_of(pair, drive)
    cards = read_cards(root)
    key = pair.state.card_key or _unclaimed_key(home, cards)
    # As of the last exchange: what the drive said, and what this computer had.
    seen, had = pair.state.cards or (mine, mine)
    theirs = _checked(cards.get(key)) or seen
    news = {name: value for name, value in theirs.items() if value != seen[name]}
    merged = theirs | {
        name: value for name, value in mine.items() if value != had[name] and name not in news
    }

    def noting(changed: Pair, card: Card) -> Pair:
        own = _card_of(changed, drive if changed.locations == pair.locations else drive.other)
        return replace(changed, state=replace(pair.state, card_key=key, cards=(card, own)))

    updated = _with_card(pair, mine | news, drive)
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
    if merged != cards.get(key):
        try:
            write_cards(root, cards | {key: merged})
        except OSError as error:  # read-only or full: it is tried again next time
            _log.warning("The pair's settings are not put on its drive: %s", error)
            return home.store(updated), None
    updated = noting(updated, merged)
    return home.store(updated) if updated != pair else pair, None


def _unclaimed_key(home: Home, cards: dict[str, Any]) -> str:
    """A drive's one card that is new here is this pair's, made on another computer."""
    unclaimed = cards.keys() - {pair.state.card_key for pair in home.pairs()}
    return unclaimed.pop() if len(unclaimed) == 1 else os.urandom(8).hex()


def made_ready(home: Home, pair: Pair) -> tuple[Pair, Proposal | None]:
    return exchange_settings(home, located(home, pair))


def offers_on(home: Home, mount_point: str) -> list[Pair]:
    """Pairs that a drive carries and this computer lacks. The local folder is left empty."""
    pairs = home.pairs()
    known = {pair.state.card_key for pair in pairs}
    offers = []
    for root, cards in folders_with_cards(mount_point).items():
        with tolerated("The pairs on a drive are not offered", StoppedError, BadInputError):
            if any(
                set(pair.state.uuids).intersection(home.lineage_at(Location.of(root)))
                for pair in pairs
            ):
                continue
            for key, card in cards.items():
                if key not in known and (card := _checked(card)):
                    state = PairState(card_key=key, cards=(card, card))
                    offers.append(
                        _with_card(Pair("", locations_of("", root), state=state), card, Side.B)
                    )
    return offers
