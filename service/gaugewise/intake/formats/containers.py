"""Tells a workbook by its content, and has a child process read it."""

import io
import threading
import zipfile

from gaugewise.errors import GaugewiseError, TooLargeError
from gaugewise.intake.formats.workbook import (
    DAMAGED,
    PROTECTED,
    Request,
    Sheets,
    WorkbookFormat,
    read_workbook,
)
from gaugewise.intake.grid import unreadable
from gaugewise.runtime.processes import Child, CrashError, OutOfTimeError
from gaugewise.settings import Settings

_OLE = b"\xd0\xcf\x11\xe0"
_ARCHIVES = (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ")
_SECONDS = 60
_readers = threading.BoundedSemaphore(2)


def workbook_format(data: bytes, settings: Settings) -> WorkbookFormat | None:
    """`xlsx`, `xls` or `ods`; None for what may be text."""
    if data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise unreadable(PROTECTED, "password_protected")
        return "xls"
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped_format(data, settings)
    if data.startswith(_ARCHIVES):
        raise _archive()
    return None


def workbook_sheets(
    data: bytes, file_format: WorkbookFormat, sheet: str | None, settings: Settings
) -> Sheets:
    """The named sheet, or every visible one."""
    memory = 200 * 2**20 + 5 * settings.max_unpacked_bytes
    request = Request(file_format, sheet, settings.max_observations, settings.max_columns, memory)
    child = Child()
    try:
        with _readers:
            return child.call(read_workbook, data, request, seconds=_SECONDS, memory=memory)
    except (CrashError, MemoryError, OutOfTimeError):
        if file_format == "xls":
            raise unreadable(DAMAGED) from None
        raise TooLargeError(
            "The workbook is too large to read: it spans too many cells. Delete stray cells far "
            "from the data, or save the sheet as CSV. The limits are "
            f"{settings.max_observations:,} observations and {settings.max_columns:,} columns.",
            field="file",
        ) from None
    finally:
        child.stop()


def _zipped_format(data: bytes, settings: Settings) -> WorkbookFormat:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise unreadable(DAMAGED) from None
    if (size := sum(member.file_size for member in members)) > settings.max_unpacked_bytes:
        raise TooLargeError(
            f"The file unpacks to {size:,} bytes. {settings.describe('max_unpacked_bytes')}",
            field="file",
        )
    names = {member.filename.lower().replace("\\", "/") for member in members}
    if "encrypted-package" in names or any(member.flag_bits & 1 for member in members):
        raise unreadable(PROTECTED, "password_protected")
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    raise _archive()


def _archive() -> GaugewiseError:
    return unreadable(
        "The file is an archive, or a document that is no xlsx, xls or ods workbook. Send the "
        "study itself in one of those formats, or as CSV.",
        "unsupported_format",
    )
