"""Hosts without guisync, addresses as people type them, and ssh configs meant for a terminal."""

import pytest

from guisync.model.location import Location
from guisync.system.call_context import askpass, set_to
from guisync.system.ssh_config import configured_hosts
from guisync.words.errors import BadInputError, NoGuisyncThereError, StoppedError, UnreachableError
from tests.support.folders import Folder
from tests.support.servers import Sshd, free_port, make_key


def use(sshd, monkeypatch):
    for name, value in sshd.environment.items():
        monkeypatch.setenv(name, value)


def test_a_host_that_allows_only_sftp(pair, tmp_path, monkeypatch):
    (folder := tmp_path / "sshd").mkdir()
    with Sshd(folder, "ForceCommand internal-sftp\n") as sshd:
        use(sshd, monkeypatch)
        pair.b.location = sshd.location(pair.b)
        with pytest.raises(NoGuisyncThereError, match="only the changed parts") as refusal:
            pair.preview()
        pair.b.location = refusal.value.instead
        pair.start({"dir/file": "x"})
    assert pair.b.location.startswith("sftp://")


@pytest.mark.parametrize("scheme", ["ssh", "sftp"])
@pytest.mark.parametrize(
    "setting",
    [
        "RemoteCommand tmux new\nRequestTTY force",
        "LocalForward 127.0.0.1:{port} 127.0.0.1:{port}\nExitOnForwardFailure yes",
        "PermitLocalCommand yes\nLocalCommand echo hello",
        "ControlMaster auto\nControlPersist 5\nControlPath {folder}/m",
    ],
    ids=lambda setting: setting.split()[0],
)
def test_a_config_that_works_with_scp(pair, sshd, tmp_path, monkeypatch, scheme, setting):
    setting = setting.format(port=sshd.port, folder=sshd.folder)
    (config := tmp_path / 'it\'s a "config"').write_text(
        f"Host nas\nHostName 127.0.0.1\nPort {sshd.port}\n{setting}\n"
    )
    monkeypatch.setenv("GUISYNC_SSH", sshd.ssh(config=config))
    pair.b.location = f"{scheme}://nas{pair.b}"
    pair.start({"file": "x"})
    assert pair.preview().notices == ()


def test_sftp_logs_in_once_and_finds_the_home_folder(pair, sshd, monkeypatch, tmp_path):
    monkeypatch.setenv("GUISYNC_SSH", sshd.ssh(key="locked"))
    answering = sshd.script(f"echo >> {tmp_path}/asked; echo {sshd.PASSPHRASE}")
    pair.b = Folder(sshd.folder / "it's, here: a", sshd.location("/~/it's, here: a", "sftp"))
    with set_to(askpass, answering):
        pair.start({str(number): "x" * number for number in range(20)})
    assert (tmp_path / "asked").read_text() == "\n"


def test_why_sftp_fails_is_said(pair, sshd, monkeypatch, tmp_path):
    pair.b.location = f"sftp://127.0.0.1:{free_port()}/x"
    with pytest.raises(UnreachableError, match="cannot be reached"):
        pair.preview()
    pair.b.location = sshd.location(pair.b / "nothing", "sftp")
    with pytest.raises(StoppedError, match="is missing"):
        pair.preview()
    make_key(tmp_path / "stranger")
    monkeypatch.setenv("GUISYNC_SSH", sshd.ssh(key=tmp_path / "stranger"))
    with pytest.raises(StoppedError, match="refused the key"):
        pair.preview()
    monkeypatch.setenv("GUISYNC_SSH", sshd.script("echo Welcome to the NAS; exit 1"))
    with pytest.raises(StoppedError, match="printed “Welcome to the NAS”"):
        pair.preview()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("me@nas:/srv/photos/", "ssh://me@nas/srv/photos"),
        ("me@nas:Photos", "ssh://me@nas/~/Photos"),
        ("me@nas:~/Photos", "ssh://me@nas/~/Photos"),
        ("me@nas:", "ssh://me@nas/~"),
        ("me@[::1]:/x", "ssh://me@[::1]/x"),
        ("nas.local:/x", "ssh://nas.local/x"),
        ("known:Photos", "ssh://known/~/Photos"),
        ("sftp://me@nas", "sftp://me@nas/~"),
        ("me@here:folder", None),
        ("me@here:folder/inner", None),
        ("backup:2024", None),
        ("./me@nas:x", None),
        ("C:/Users", None),
        ("-oProxyCommand=x@nas:/x", None),
    ],
)
def test_an_address_as_scp_takes_it(tmp_path, monkeypatch, typed, meant):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "me@here:folder").mkdir()
    (tmp_path / "config").write_text("Host known\n")
    monkeypatch.setenv("GUISYNC_SSH", "ssh -F config")
    assert Location.of(typed).normalised() == (meant or str(tmp_path / typed))


def test_one_folder_is_not_paired_with_itself_by_two_ways(home):
    with pytest.raises(BadInputError, match="is inside"):
        home.save(home.pair_for("ssh://nas/a", "sftp://nas/a/b"))


def test_the_hosts_of_a_config(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("GUISYNC_SSH", raising=False)
    assert configured_hosts() == []
    config = 'Host nas  "work" # two\r\n HostName h\r\nInclude more/*\r\nhost=*.org !x last\r\n'
    Folder(tmp_path / ".ssh").fill(
        {"config": f"\ufeff{config}", "more/a": b"# \xff\nInclude config\nHost pi nas\n"}
    )
    assert configured_hosts() == ["nas", "work", "pi", "last"]
