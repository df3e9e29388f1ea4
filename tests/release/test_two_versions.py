"""Two versions over SSH work together, or stop and say which end to upgrade."""

import shlex

import pytest

from guisync.replicas.ssh.channel import VERSION
from tests.support.folders import prose


@pytest.mark.parametrize("older", ["here", "there"])
def test_a_release_at_either_end(release, guisync, ssh_pair, sshd, monkeypatch, older):
    a, b, run = ssh_pair.a, ssh_pair.b, release if older == "here" else guisync
    if older == "there":
        program = sshd.script(f'exec {shlex.join(release.command)} "$@"')
        monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", program)
    a.fill({"dir/f": "one"})
    result = run("sync", a, b.location, "--json")
    upgrade = "Update the older of the two." if older == "here" else "Upgrade guisync on 127"
    assert result.status == 3
    assert result.json["error"]["advice"].startswith(upgrade)
    assert b.tree() == {}


def test_a_pair_of_the_release_goes_on_once_both_ends_are_upgraded(
    release, guisync, ssh_pair, sshd, monkeypatch
):
    a, b = ssh_pair.a, ssh_pair.b
    a.fill({"dir/f": "one", "gone": "two", "long": prose("x", 2000), "link": "-> dir"})
    with monkeypatch.context() as before:
        program = sshd.script(f'exec {shlex.join(release.command)} "$@"')
        before.setenv("GUISYNC_REMOTE_COMMAND", program)
        assert release("sync", a, b.location).status == 0
    a.rename("dir", "moved")
    a.write("long", prose("x", 2000) + "end")
    b.delete("gone")
    result = guisync("sync", a, b.location, "--json")
    assert (result.status, len(result.json["actions"])) == (0, 3)
    assert result.json["bytes_spared_by_delta"] > 40_000
    assert len(ssh_pair.agreed_tree()) == 3
    assert guisync("undo", a, b.location).status == 0
    assert sorted(b.tree()) == ["dir/f", "link", "long"]


@pytest.mark.parametrize(
    ("far_end", "advice"),
    [
        (f"echo 'guisync serve, protocol {VERSION + 1}'", "Upgrade guisync on this computer."),
        (f"echo 'guisync serve, protocol {VERSION - 1}'", "Upgrade guisync on 127.0.0.1."),
        ("echo \"invalid choice: 'serve'\" >&2; exit 2", "Upgrade guisync on 127.0.0.1."),
    ],
)
def test_another_protocol_says_which_end_to_upgrade(
    guisync, ssh_pair, sshd, monkeypatch, far_end, advice
):
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", sshd.script(far_end))
    ran = guisync("sync", ssh_pair.a, ssh_pair.b.location, "--json")
    assert (ran.status, ran.json["error"]["advice"]) == (3, advice)
