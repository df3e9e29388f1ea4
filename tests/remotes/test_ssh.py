import random
import signal
from contextlib import closing, suppress

import pytest

from guisync.engine.pairs.reaching import replica_at
from guisync.model.files import NO_STAT, Kind
from guisync.model.location import Location
from guisync.replicas.protocol import Original, read_one
from guisync.replicas.ssh import channel, link, server
from guisync.replicas.ssh.channel import Channel
from guisync.replicas.ssh.link import Link
from guisync.words.errors import BadInputError, StoppedError, UnreachableError
from tests.support.pairs import OnTick
from tests.support.servers import PROGRAMS, free_port, make_key

MIB = 1 << 20


@pytest.fixture
def links(monkeypatch):
    """Those that the test uses. All are new."""
    made, start = [], Link.__init__

    def noting(self, address):
        start(self, address)
        made.append(self)

    monkeypatch.setattr(Link, "__init__", noting)
    monkeypatch.setattr(link, "_idle", [])
    yield made
    for each in made:
        each.end()


def traffic(links, act):
    def total():
        return sum(each.channel.sent + each.channel.received for each in links)

    before = total()
    act()
    return total() - before


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def test_requests_do_not_grow_with_the_number_of_files(links, ssh_pair, monkeypatch):
    replies, receive = [], Channel.receive_message
    monkeypatch.setattr(Channel, "receive_message", lambda c: replies.append(1) or receive(c))
    ssh_pair.a.fill({f"up/{n % 20}/{n}": f"up {n}" for n in range(1000)})
    ssh_pair.b.fill({f"down/{n % 20}/{n}": f"down {n:05}" for n in range(1000)})
    assert ssh_pair.sync().complete
    assert len(ssh_pair.agreed_tree()) == 2000
    assert len(replies) < 100


def test_a_run_with_no_changes_sends_almost_nothing(links, ssh_pair):
    ssh_pair.start({f"{n % 100}/{n}": str(n) for n in range(1000)})
    ssh_pair.sync()
    assert traffic(links, ssh_pair.sync) < 4000


@pytest.mark.parametrize("changed", "ab")
@pytest.mark.parametrize("name", ["film", "renamed film"])
def test_only_what_is_new_in_a_file_is_sent(links, ssh_pair, changed, name):
    ssh_pair.start({"film": (old := noise(4 * MIB))})
    folder = getattr(ssh_pair, changed)
    folder.rename("film", name)
    folder.write(name, new := old[:MIB] + b"inserted" + old[MIB:])
    results = []
    assert traffic(links, lambda: results.append(ssh_pair.sync())) < MIB // 10
    assert results[0].bytes_spared_by_delta > 3.9 * MIB
    assert (ssh_pair.a / name).read_bytes() == (ssh_pair.b / name).read_bytes() == new


@pytest.mark.parametrize("source", "ab")
def test_a_cut_connection_loses_nothing_and_the_transfer_resumes(links, ssh_pair, source):
    ssh_pair.start({"film": "old"})
    origin, target = (ssh_pair.a, ssh_pair.b)[:: 1 if source == "a" else -1]
    origin.write("film", content := noise(40 * MIB))

    class Cutting(OnTick):
        def tick(self, items=0, size=0):
            super().tick(items, size)
            if sum(each.channel.sent + each.channel.received for each in links) > 30 * MIB:
                links[-1].cut()

    result = ssh_pair.sync(monitor=Cutting("", 0, None))
    assert isinstance(result.stopped, UnreachableError)
    assert (target / "film").read_text() == "old"
    assert traffic(links, ssh_pair.synced_steps) < 20 * MIB
    assert (target / "film").read_bytes() == content


@pytest.mark.parametrize("requests", range(1, 16))
def test_a_cut_at_any_request_is_mended_by_the_next_run(links, ssh_pair, monkeypatch, requests):
    ssh_pair.start({"one": "1", "two": "22", "edit": "old", "gone": "4444"})
    ssh_pair.a.rotate("one", "two")
    ssh_pair.a.write("edit", "edited")
    ssh_pair.a.delete("gone")
    ssh_pair.b.write("new", "from there")
    preview, sent, send = ssh_pair.preview(), [], Channel.send_message

    def cutting(self, message, **how):
        send(self, message, **how)
        sent.append(message)
        if len(sent) == requests:
            links[-1].cut()

    monkeypatch.setattr(Channel, "send_message", cutting)
    with suppress(UnreachableError):
        ssh_pair.sync(preview)
    assert len(sent) >= requests
    monkeypatch.setattr(Channel, "send_message", send)
    ssh_pair.synced_steps()
    assert ssh_pair.agreed_tree() == {
        "one": "22",
        "two": "1",
        "edit": "edited",
        "new": "from there",
    }


def test_a_stalled_connection_is_given_up(links, ssh_pair, monkeypatch):
    monkeypatch.setattr(channel, "PULSE", 0.05)
    ssh_pair.start({"file": "x"})
    monkeypatch.setattr(channel, "SILENCE", 0.3)
    links[-1]._process.send_signal(signal.SIGSTOP)
    with pytest.raises(UnreachableError, match="stopped answering"):
        ssh_pair.preview()


def test_the_far_end_loads_no_qt(ssh_pair, sshd, monkeypatch, tmp_path):
    script = f'PYTHONPROFILEIMPORTTIME=1 exec {PROGRAMS}/guisync "$@" 2>{tmp_path}/imports'
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", sshd.script(script))
    ssh_pair.start({"file": "x"})
    imports = (tmp_path / "imports").read_text()
    assert "guisync.replicas.ssh.server" in imports
    assert "PySide" not in imports


def test_an_unreachable_host(ssh_pair, sshd):
    ssh_pair.b.location = ssh_pair.b.location.replace(f":{sshd.port}", f":{free_port()}")
    with pytest.raises(UnreachableError, match="cannot be reached"):
        ssh_pair.preview()


def test_keys_that_are_refused_unknown_or_changed(ssh_pair, sshd, monkeypatch, tmp_path):
    stranger = make_key(tmp_path / "stranger")
    (tmp_path / "changed").write_text(f"[127.0.0.1]:{sshd.port} {stranger}")
    for client, message in (
        (sshd.ssh(key=tmp_path / "stranger"), "refused the key"),
        (sshd.ssh(known=tmp_path / "nothing"), "host key of 127.0.0.1 is not known"),
        (sshd.ssh(known=tmp_path / "changed"), "host key of 127.0.0.1 has changed"),
    ):
        monkeypatch.setenv("GUISYNC_SSH", client)
        with pytest.raises(StoppedError, match=message):
            ssh_pair.preview()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("exec no-such-guisync", "guisync was not found on"),
        ("echo 'This account is closed'", "printed “This account is closed”"),
    ],
)
def test_a_far_end_that_is_not_our_guisync(ssh_pair, sshd, monkeypatch, script, message):
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", sshd.script(script))
    with pytest.raises(StoppedError, match=message):
        ssh_pair.preview()


def test_a_banner_is_read_past_and_reported(ssh_pair, sshd, monkeypatch):
    script = sshd.script(f'echo Welcome; exec {PROGRAMS}/guisync "$@"')
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", script)
    assert "prints “Welcome”" in " ".join(ssh_pair.preview().notices)


@pytest.mark.parametrize(
    "location",
    ["ssh://-oProxyCommand=x/a", "ssh://-l@h/a", "ssh://h;id/a", "ssh://$(id)@h/a", "ssh://h:0/a"],
)
def test_a_host_is_never_an_option_or_shell_code(location):
    with pytest.raises(BadInputError):
        Location.of(location).normalised()


def test_a_path_is_never_shell_code(ssh_pair, sshd):
    ssh_pair.b = type(ssh_pair.b)(ssh_pair.b / "-x; $(false) 'quoted' *")
    ssh_pair.b.location = sshd.location(ssh_pair.b)
    ssh_pair.start({"file": "x"})
    assert ssh_pair.b.tree() == {"file": "x"}


@pytest.mark.parametrize("path", ["../secret", "/etc/hostname", ".guisync/index.db", "link/secret"])
def test_the_far_end_reads_nothing_outside_its_root(ssh_pair, tmp_path, home, path):
    (tmp_path / "secret").write_text("secret")
    ssh_pair.b.link("link", str(tmp_path))
    with closing(replica_at(Location.of(ssh_pair.b.location), home.folder)) as replica:
        replica.open()
        with pytest.raises((StoppedError, OSError)):
            list(read_one(replica, Original(path, Kind.FILE, NO_STAT)))


@pytest.mark.parametrize("name", ["..", "../escaped", "a/b", ".guisync"])
def test_names_from_the_far_end_cannot_leave_the_root(ssh_pair, sshd, monkeypatch, name):
    ssh_pair.b.write("honest", "x")
    liar = (
        f"import {server.__name__} as s, guisync.cli.main as m; t = s.json_text\n"
        f"s.json_text = lambda value: t(value).replace('honest', '{name}'); m.main()"
    )
    script = sshd.script(f'exec {PROGRAMS}/python -c "{liar}" "$@"')
    monkeypatch.setenv("GUISYNC_REMOTE_COMMAND", script)
    with pytest.raises(StoppedError, match="not allowed"):
        ssh_pair.sync()
