"""The RTCP APP packet and field syntax that all control protocols share (TS 24.380 8.1)."""
import enum
import struct
from typing import Iterable, NamedTuple, Optional, Union

ACK_REQUIRED = 0x10

Text = Union[str, bytes]


class Dialect(enum.Enum):
    PUBLISHED = enum.auto()
    DRAFT = enum.auto()  # pads the string alone instead of the whole field
    OLD_IDS = enum.auto()  # floor control field IDs from before V13.3.0
    NIST = enum.auto()  # NIST's ns-3 model
    DECIMAL_IEIS = enum.auto()  # standard MONP, but with the printed IEIs read as decimal


class Field(NamedTuple):
    id: int
    fixed: bytes
    string: bytes = b""

    def encode(self, dialect: Dialect = Dialect.PUBLISHED) -> bytes:
        value = self.fixed + self.string
        field = struct.pack("!BH" if self.id >= 192 else "!BB", self.id, len(value)) + value
        if dialect is Dialect.NIST:
            return field
        return field + bytes(-len(self.string if dialect is Dialect.DRAFT and self.string else field) % 4)


def octets(text: Text) -> bytes:
    return text.encode() if isinstance(text, str) else text


def number(field_id: int, value: Optional[int]) -> Optional[Field]:
    return None if value is None else Field(field_id, struct.pack("!H", value))


def string(field_id: int, value: Optional[Text]) -> Optional[Field]:
    return None if value is None else Field(field_id, b"", octets(value))


def app_packet(name: str, subtype: int, ssrc: int, fields: Iterable[Union[Field, bytes, None]],
               dialect: Dialect = Dialect.PUBLISHED, padding: int = 0) -> bytes:
    """Fields that are None are left out, and bytes go in as they are. `padding` is RFC 3550's, in octets."""
    body = b"".join(each.encode(dialect) if isinstance(each, Field) else each for each in fields if each is not None)
    body += bytes(8 if dialect is Dialect.NIST else -len(body) % 4)
    if padding:
        body += bytes(padding - 1) + bytes([padding])
    length = len(body) + 8 if dialect is Dialect.NIST else len(body) // 4 + 2
    return struct.pack("!BBHI", 0x80 | bool(padding) << 5 | subtype, 204, length, ssrc) + name.encode() + body
