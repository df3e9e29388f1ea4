"""Why a picture or a document could not be decoded. A worker process has no words for people."""


class UnreadableError(Exception):
    """It is damaged, protected by a password, or not what its name says."""


class TooLargeError(UnreadableError):
    pass
