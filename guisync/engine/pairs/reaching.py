"""From a location to its replica, and browsing folders that are not paired yet."""

from contextlib import closing
from pathlib import Path
from typing import cast

from guisync.model.location import CloudLocation, Location, SshLocation
from guisync.model.paths import is_state_folder
from guisync.replicas.local.replica import LocalReplica
from guisync.replicas.protocol import Replica
from guisync.words.errors import StoppedError
from guisync.words.language import tr
from guisync.words.problems import problem_of
from guisync.words.wording import quoted


def replica_at(location: Location, home: Path) -> Replica:
    # The remote kinds are imported only when needed, so that a local run starts quickly.
    if isinstance(location, SshLocation):
        from guisync.replicas.ssh.replica import SshReplica

        return cast(Replica, SshReplica(location, home))
    if isinstance(location, CloudLocation):
        from guisync.replicas.cloud.replica import CloudReplica

        return CloudReplica(location, home)
    return LocalReplica(location, home)


def folders_in(location: Location, path: str, home: Path) -> list[str]:
    try:
        with closing(replica_at(location, home)) as replica:
            names = replica.subfolders(path)
    except OSError as error:
        title = tr("{location} cannot be listed.", location=quoted(location))
        raise StoppedError(title, str(problem_of(error))) from error
    return sorted((name for name in names if not is_state_folder(name)), key=str.casefold)
