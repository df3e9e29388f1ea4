"""Archives: which of their members differ. Nothing is unpacked to the disk."""

import io
import tarfile
import zipfile
import zlib

from guisync.content.formats import any_bytes
from guisync.content.formats.common.package import DAMAGE
from guisync.content.formats.findings import Files, Findings, Remark, Tag, differing
from guisync.content.formats.unreadable import LARGEST_UNPACKED, TooLargeError, UnreadableError

_CHUNK = 1 << 20


def compare(files: Files) -> Findings:
    try:
        facts = differing(members_of(files.a), members_of(files.b))
    except tarfile.ReadError:
        if files.extension in (".gz", ".bz2", ".xz"):  # just one file, packed
            return any_bytes.compare(files)
        raise UnreadableError("it is no archive") from None
    except (*DAMAGE, tarfile.TarError) as error:
        raise UnreadableError(str(error)) from None
    return Findings(facts=facts, remarks=[] if facts else [Remark.SAME_MEMBERS])


def members_of(data: bytes) -> dict[str | Tag, str]:
    """With the size and the checksum of each."""
    if zipfile.is_zipfile(io.BytesIO(data)) and data.startswith(b"PK"):
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
        return {
            entry.filename: _described(entry.file_size, entry.CRC)
            for entry in entries
            if not entry.is_dir()
        }
    members: dict[str | Tag, str] = {}
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        for member in archive:
            if member.offset_data + member.size > LARGEST_UNPACKED:
                raise TooLargeError
            if member.isfile() and (file := archive.extractfile(member)):
                checksum = 0
                while chunk := file.read(_CHUNK):
                    checksum = zlib.crc32(chunk, checksum)
                members[member.name] = _described(member.size, checksum)
            elif member.linkname:
                members[member.name] = f"→ {member.linkname}"
    return members


def _described(size: int, checksum: int) -> str:
    return f"{size} B · CRC {checksum:08x}"
