"""The KMS's and the sender's side of SAKKE (RFC 6508), with parameter set 1 of RFC 6509 appendix A."""
import functools
import hashlib
from typing import Callable, Optional, TypeVar

P = int("997ABB1F0A563FDA65C61198DAD0657A416C0CE19CB48261BE9AE358B3E01A2EF40AAB27E2FC0F1B228730D531A59CB0"
        "E791B39FF7C88A19356D27F4A666A6D0E26C6487326B4CD4512AC5CD65681CE1B6AFF4A831852A82A7CF3C521C3C09AA"
        "9F94D6AF56971F1FFCE3E82389857DB080C5DF10AC7ACE87666D807AFEA85FEB", 16)
Q = (P + 1) // 4
BASE = (int("53FC09EE332C29AD0A7990053ED9B52A2B1A2FD60AEC69C698B2F204B6FF7CBFB5EDB6C0F6CE2308AB10DB9030B09E10"
            "43D5F22CDB9DFA55718BD9E7406CE8909760AF765DD5BCCB337C86548B72F2E1A702C3397A60DE74A7C1514DBA66910D"
            "D5CFB4CC80728D87EE9163A5B63F73EC80EC46C4967E0979880DC8ABEAE63895", 16),
        int("0A8249063F6009F1F9F1F0533634A135D3E82016029906963D778D821E141178F5EA69F4654EC2B9E7F7F5E5F0DE55F6"
            "6B598CCF9A140B2E416CFF0CA9E032B970DAE117AD547C6CCAD696B5B7652FE0AC6F1E80164AA989492D979FC5A4D5F2"
            "13515AD7E9CB99A980BDAD5AD5BB4636ADB9B5706A67DCDE75573FD71BEF16D7", 16))
G = int("66FC2A432B6EA392148F15867D623068C6A87BD1FB94C41E27FABE658E015A87371E94744C96FEDA449AE9563F8BC446"
        "CBFDA85D5D00EF577072DA8F541721BEEE0FAED1828EAB90B99DFB0138C7843355DF0460B4A9FD74B4F1A32BCAFA1FFA"
        "D682C033A7942BCCE3720F20B9B7B0403C8CAE87B7A0042ACDE0FAB36461EA46", 16)
MASTER_SECRET = 0x5EC2E7  # made up

Pair = tuple[int, int]
T = TypeVar("T")


def _repeat(combine: Callable[[T, T], T], element: T, times: int) -> T:
    result = element
    for bit in bin(times)[3:]:
        result = combine(result, result)
        if bit == "1":
            result = combine(result, element)
    return result


def _add(one: Pair, other: Pair) -> Pair:
    """On y^2 = x^3 - 3x."""
    (x1, y1), (x2, y2) = one, other
    slope = (3 * (x1 * x1 - 1) * pow(2 * y1, -1, P) if one == other else (y2 - y1) * pow(x2 - x1, -1, P)) % P
    x3 = (slope * slope - x1 - x2) % P
    return x3, (slope * (x1 - x3) - y1) % P


def _multiply(one: Pair, other: Pair) -> Pair:
    """In F_p[i]."""
    return (one[0] * other[0] - one[1] * other[1]) % P, (one[0] * other[1] + one[1] * other[0]) % P


@functools.lru_cache(maxsize=None)
def _point(scalar: int) -> bytes:
    return b"\4" + b"".join(each.to_bytes(128, "big") for each in _repeat(_add, BASE, scalar % Q))


def _hash_to_range(octets: bytes, limit: int) -> int:
    """5.1"""
    seed, chain, out = hashlib.sha256(octets).digest(), bytes(32), b""
    for _ in range(-(-(limit - 1).bit_length() // 256)):
        chain = hashlib.sha256(chain).digest()
        out += hashlib.sha256(chain + seed).digest()
    return int.from_bytes(out, "big") % limit


def public_key() -> bytes:
    return _point(MASTER_SECRET)


def receiver_key(identity: bytes) -> bytes:
    """6.1.1"""
    return _point(pow(int.from_bytes(identity, "big") + MASTER_SECRET, -1, Q))


def seal(key: bytes, identity: Optional[bytes]) -> bytes:
    """6.2.1. Without an identity it is filler of the right length, which takes no time."""
    if identity is None:
        return b"\4" + hashlib.shake_128(key).digest(256 + len(key))
    r = _hash_to_range(key + identity, Q)
    real, imaginary = _repeat(_multiply, (1, G), r)
    mask = _hash_to_range((imaginary * pow(real, -1, P) % P).to_bytes(128, "big"), 1 << 8 * len(key))
    return (_point(r * (int.from_bytes(identity, "big") + MASTER_SECRET))
            + (int.from_bytes(key, "big") ^ mask).to_bytes(len(key), "big"))
