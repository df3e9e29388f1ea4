import logging

import pytest

from guisync.system import log


def logged(home):
    return (home.folder / "guisync.log").read_text()


def test_a_run_can_be_followed_in_the_log(guisync, pair, home, unprivileged):
    pair.start({"locked/f": "one"})
    pair.a.fill({"new": "two", "odd\nname": "three"})
    (pair.a / "odd\nname").chmod(0)
    ran = guisync("sync", pair.a, pair.b)
    entries = [line.split(": ", 1)[1] for line in logged(home).splitlines()]
    assert entries[1] == f"Opening {pair.a} and {pair.b} (two-way)"
    assert {"Scanning", "Making the plan", "Updating USB", "Exit status 1"} < set(entries)
    assert "The run ended: 1 done, 1 failed, 0 not tried" in entries
    assert "Failed in B: copy odd\\nname: Permission was denied." in logged(home)
    assert "copy new" not in logged(home)
    assert "INFO" not in ran.err


@pytest.mark.parametrize("place", [0, 3])
def test_verbose_shows_every_step_and_leaves_the_json_alone(guisync, pair, home, place):
    pair.a.write("new", "one")
    words = ["sync", pair.a, pair.b, "--json"]
    ran = guisync(*words[:place], "--verbose", *words[place:])
    assert len(ran.json["actions"]) == 1
    assert "Done in B: copy new" in ran.err
    assert "Done in B: copy new" in logged(home)


def test_an_error_that_is_worked_around_is_logged(home):
    with log.logging_to(home.folder), log.tolerated("It goes on without", OSError):
        raise OSError("the reason")
    assert "WARNING guisync: It goes on without: the reason" in logged(home)


@pytest.mark.parametrize(
    "said",
    [
        'Propfind "https://me:hunter2@cloud.example/dav": 401',
        'Get "https://s3.example/f?X-Amz-Signature=hunter2&x=1": EOF',
        "Authorization: Bearer hunter2hunter2hunter2",
        "RCLONE_CONFIG_PASS=hunter2 and secret_access_key=hunter2",
        '{"access_token":"hunter2"}',
    ],
)
def test_secrets_that_other_programs_quote_are_left_out(home, said):
    with log.logging_to(home.folder):
        report = log.log_unexpected(OSError(said))
    assert "***" in logged(home)
    assert "hunter2" not in logged(home) + report


def test_it_is_rotated_also_under_another_process(home, monkeypatch):
    monkeypatch.setattr(log, "LARGEST_LOG", 1000)
    with log.logging_to(home.folder), log.logging_to(home.folder):
        for number in range(200):
            logging.getLogger("guisync").info("entry %d", number)
    sizes = {file.name: file.stat().st_size for file in home.folder.iterdir()}
    assert sorted(sizes) == ["guisync.log", "guisync.log.1", "guisync.log.2"]
    assert max(sizes.values()) <= 1000
    assert [line[-9:] for line in log.latest_lines(home.folder, 2)] == ["entry 199"] * 2


def test_a_log_that_cannot_be_written_stops_nothing(guisync, pair, home):
    (home.folder / "guisync.log").mkdir(parents=True)
    pair.a.write("f", "one")
    ran = guisync("sync", pair.a, pair.b)
    assert (ran.status, ran.err) == (0, "Done: 1 copy. 3 bytes copied.\n")
