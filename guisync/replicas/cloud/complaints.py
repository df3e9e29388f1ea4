"""What rclone's error messages mean. They are all that it tells of a failure."""

import errno
import re

from guisync.words.problems import Cause, ProblemError

# rclone's own words, and those of FTP servers that answer with another code than it expects.
_NOT_FOUND = re.compile(r"(directory|object) not found$|: (450|501) \"?No such")
_CAUSES = {
    Cause.LOGIN_REFUSED: re.compile(
        r"401 Unauthorized|: 530 |unable to authenticate|logon is invalid"
        r"|SignatureDoesNotMatch|InvalidAccessKeyId"
    ),
    Cause.NO_ANSWER: re.compile(r"dial tcp"),
    Cause.NO_HTTPS: re.compile(r"HTTP response to HTTPS client"),
    Cause.NO_SUCH_CLOUD: re.compile(r"didn't find section in config file"),
    Cause.FOLDER_LOCKED: re.compile(r"423 Locked"),
}


def error_from(said: str) -> OSError:
    if _NOT_FOUND.search(said):
        return FileNotFoundError(errno.ENOENT, said)
    cause = next((cause for cause, signs in _CAUSES.items() if signs.search(said)), Cause.RCLONE)
    return ProblemError(cause, said=said[-300:])
