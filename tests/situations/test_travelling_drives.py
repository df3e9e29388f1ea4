import json
from dataclasses import replace

import pytest

from guisync.engine.pairs import partners, portable_settings
from guisync.facade.engine import Engine
from guisync.model.location import locations_of
from guisync.model.options import Mode, Options
from tests.support.folders import Folder
from tests.support.pairs import TestPair


@pytest.fixture
def computers(exfat_pair, exfat, tmp_path):
    """Two computers, each with its own settings, and the drive between them."""
    first = exfat_pair
    first.b = Folder(exfat.mount_point / "Backup/Photos")
    first.home.save(replace(first.stored(ignore=["*.tmp"]), name="Holidays"))
    first.start({"f": "one"})
    home = Engine(tmp_path / "second home")
    (offer,) = portable_settings.offers_on(home, str(exfat.mount_point))
    assert (offer.name, offer.locations, offer.options.ignore) == (
        "Holidays",
        ("", str(first.b)),
        ("*.tmp",),
    )
    second = TestPair(home, Folder(tmp_path / "Desktop"), first.b)
    home.save(replace(offer, locations=locations_of(str(second.a), str(second.b))))
    second.sync()
    assert (
        portable_settings.offers_on(home, str(exfat.mount_point))
        == portable_settings.offers_on(first.home, str(exfat.mount_point))
        == []
    )
    return first, second


def exchange(computer):
    return computer.home.exchange_settings(computer.home.located(computer.home.pairs()[0]))


def change(computer, name="Holidays", **options):
    pair = computer.home.pairs()[0]
    computer.home.save(
        replace(pair, name=name, options=Options.from_plain(pair.options.plain() | options))
    )
    exchange(computer)


def test_two_computers_with_wrong_clocks_stay_in_step(computers):
    first, second = computers
    for turn, (editor, other, mtime) in enumerate(
        [(first, second, 4 * 10**9), (second, first, 4 * 10**8)] * 2
    ):
        editor.a.write("f", f"turn {turn}" + "!" * turn, mtime=mtime + turn)
        editor.synced_steps()
        assert other.synced_steps() == ["a: update f"]


def test_harmless_settings_travel_both_ways(computers):
    first, second = computers
    change(first, name="Trips")
    change(second, ignore=["*.tmp", "*.bak"])
    for computer in (first, second):
        pair, proposal = exchange(computer)
        assert (pair.name, pair.options.ignore, proposal) == ("Trips", ("*.tmp", "*.bak"), None)


@pytest.mark.parametrize("accept", [True, False])
def test_a_change_that_could_delete_files_asks_first(computers, accept):
    first, second = computers
    change(first, mode="mirror")
    pair, proposal = exchange(second)
    assert (pair.options.mode, "set to mirror" in proposal.text) == (Mode.TWO_WAY, True)
    second.home.store(proposal.accepted if accept else proposal.declined)
    pair, proposal = exchange(second)
    assert (pair.options.mode, proposal) == (Mode.MIRROR if accept else Mode.TWO_WAY, None)
    assert (exchange(first)[1] is None) == accept


def test_a_drive_cannot_set_anything_else(computers):
    first, _ = computers
    before, file = first.home.pairs()[0], first.b / ".guisync/pairs.json"
    stored = json.loads(file.read_text())
    (card,) = stored["pairs"].values()
    for planted in (
        card | {"locations": ["/etc"], "keep_days": 0, "on_conflict": "b"},
        card | {"mode": 5},
        "x",
    ):
        file.write_text(json.dumps(stored | {"pairs": dict.fromkeys(stored["pairs"], planted)}))
        pair, proposal = exchange(first)
        assert (pair.options, pair.locations, proposal) == (before.options, before.locations, None)


def test_a_folder_at_a_new_path_is_the_same_pair(pair, tmp_path):
    pair.start({"f": "one", "g": "two"})
    pair.b.root.rename(tmp_path / "USB1")
    pair.b = Folder(tmp_path / "USB1")
    pair.a.delete("g")
    assert (pair.synced_steps(), len(pair.home.pairs())) == (["b: delete g"], 1)


def test_deletions_are_remembered_until_a_lost_partner_is_forgotten(pair, tmp_path, monkeypatch):
    monkeypatch.setattr(partners, "_RUNS_REMEMBERED", 0)
    pair.start({"f": "one", "g": "two"})
    TestPair(pair.home, pair.a, Folder(tmp_path / "Lost")).sync()
    pair.a.delete("g")
    pair.sync()

    def deletions(connection):
        return [
            sum(row.gone for row in replica.records([], [0])) for replica in connection.replicas
        ]

    with pair.connected() as connection:
        ((side, lost),) = partners.other_partners(connection)
        assert (lost.name.startswith("Lost on "), deletions(connection)) == (True, [1, 0])
        partners.forget_partner(connection.replicas[side], lost.uuid)
        assert (partners.other_partners(connection), deletions(connection)) == ([], [0, 0])
    assert pair.synced_steps() == []
