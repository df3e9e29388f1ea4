"""Why a picture or a document could not be decoded. A worker process has no words for people."""


class UnreadableError(Exception):
    """It is damaged, or not what its name says."""


class EncryptedError(UnreadableError):
    pass


class TooLargeError(UnreadableError):
    pass


class TooManyCellsError(TooLargeError):
    pass


class TooMuchTextError(TooLargeError):
    pass


class TooManyPixelsError(TooLargeError):
    pass


# In bytes: all the XML of a document, and all that is in its archive.
LARGEST_XML, LARGEST_UNPACKED = 128 << 20, 1 << 30
MOST_CELLS = 500_000  # also values in JSON
MOST_CHARACTERS = 4_000_000  # in a letter
