"""Closes the gaps between the rows of an xlsx sheet.

calamine allocates every cell between the first and the last, so one stray cell in row 1,000,000
would cost seconds and hundreds of megabytes.
"""

import io
import re
from zipfile import ZipFile

from gaugewise.intake.grid import column_of

_REFERENCE = re.compile(rb"""(<(?:\w+:)?(?:row|c)\s(?:[^>]*?\s)?r=["']([A-Z]*))(\d+)""")
_MOST_EMPTY_ROWS = 20_000


def without_gaps(
    archive: ZipFile, path: str, content: bytes, max_columns: int
) -> tuple[io.BytesIO, list[int]] | None:
    """A copy of the workbook with this sheet's rows moved up, and their true numbers.

    None if the sheet has no large gap, or is too wide for that to help.
    """
    last = _REFERENCE.search(content, max(content.rfind(b"row r="), 8) - 8)
    if not last or int(last[3]) < content.count(b"row r=") + _MOST_EMPTY_ROWS:
        return None
    references = _REFERENCE.findall(content)
    if any(column_of(name.decode()) >= max_columns for name in {r[1] for r in references}):
        return None
    numbers = sorted({int(number) for _, _, number in references})
    moved = {number: b"%d" % place for place, number in enumerate(numbers, 1)}
    closed = _REFERENCE.sub(lambda match: match[1] + moved[int(match[3])], content)
    with ZipFile(file := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, closed if name == path else archive.read(name))
    file.seek(0)
    return file, numbers
