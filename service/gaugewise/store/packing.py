"""Column types that compress long values. A value that was stored plain is read as it is."""

import zlib
from typing import Any

import sqlalchemy as sa

# No UTF-8 text holds this byte, so it tells a packed value from a plain one.
_MARK = b"\xff"
_SHORTEST = 400
_LONGEST_PACKED_WELL = 2**20


def pack(plain: bytes) -> bytes:
    """A long value is packed quickly, as other writers may be waiting."""
    return _MARK + zlib.compress(plain, 6 if len(plain) <= _LONGEST_PACKED_WELL else 1)


def unpack(stored: bytes) -> bytes:
    """The inverse of `pack`."""
    return zlib.decompress(stored[1:]) if stored[:1] == _MARK else stored


class PackedText(sa.TypeDecorator[str]):
    """SQLite keeps bytes in a text column as they are. PostgreSQL compresses text by itself."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Any) -> str | bytes | None:
        if value and len(value) >= _SHORTEST and dialect.name == "sqlite":
            return pack(value.encode())
        return value

    def process_result_value(self, value: str | bytes | None, dialect: Any) -> str | None:
        return unpack(value).decode() if isinstance(value, bytes) else value


class PackedBytes(sa.TypeDecorator[bytes]):
    """UTF-8 text in a binary column."""

    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: bytes | None, dialect: Any) -> bytes | None:
        return pack(value) if value and len(value) >= _SHORTEST else value

    def process_result_value(self, value: bytes | None, dialect: Any) -> bytes | None:
        return value and unpack(value)
