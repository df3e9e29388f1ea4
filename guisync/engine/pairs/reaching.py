"""From a location to its replica, and browsing folders that are not paired yet."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, cast

from guisync.model.location import CloudLocation, Location, SftpLocation, SshLocation
from guisync.model.paths import is_state_folder, objection_to_form
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Replica
from guisync.words.errors import BadInputError, LoginRefusedError, StoppedError
from guisync.words.language import tr
from guisync.words.problems import Cause, problem_of
from guisync.words.wording import quoted

if TYPE_CHECKING:
    from guisync.replicas.cloud.browsing import CloudBrowser


def replica_at(location: Location, home: Path) -> Replica:
    # The remote kinds are imported only when needed, so that a local run starts quickly.
    if isinstance(location, SshLocation):
        from guisync.replicas.ssh.replica import SshReplica

        return cast(Replica, SshReplica(location, home))
    if isinstance(location, CloudLocation | SftpLocation):
        from guisync.replicas.cloud.replica import CloudReplica

        return CloudReplica(location, _as_rclone_has_it(location), home)
    return LocalReplica(location, home)


def _as_rclone_has_it(location: CloudLocation | SftpLocation) -> str:
    from guisync.replicas.ssh.sftp import sftp_remote

    if isinstance(location, SftpLocation):
        return sftp_remote(location.address())
    return location.remote()


def _browser_at(location: Location, home: Path) -> "closing[Replica | CloudBrowser]":
    from guisync.replicas.cloud.browsing import CloudBrowser

    if isinstance(location, CloudLocation | SftpLocation):
        return closing(CloudBrowser(_as_rclone_has_it(location)))
    return closing(replica_at(location, home))


def make_folder(location: Location, name: str, home: Path) -> None:
    if "/" in name or objection_to_form(name):
        title = tr("{name} cannot be the name of a folder.", name=quoted(name))
        raise BadInputError(title, tr("Give a plain name, without a slash."))
    try:
        with _browser_at(location, home) as browser:
            browser.make_subfolder(name)
    except OSError as error:
        title = tr("The folder {name} could not be made.", name=quoted(name))
        raise StoppedError(title, str(problem_of(error))) from error


def folders_in(location: Location, path: str, home: Path) -> list[str]:
    try:
        with _browser_at(location, home) as browser:
            names = browser.subfolders(path)
    except OSError as error:
        problem = problem_of(error)
        kind = LoginRefusedError if problem.cause is Cause.LOGIN_REFUSED else StoppedError
        title = tr("{location} cannot be listed.", location=quoted(location))
        raise kind(title, str(problem)) from error
    return sorted((name for name in names if not is_state_folder(name)), key=str.casefold)
