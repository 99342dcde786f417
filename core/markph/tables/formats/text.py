"""Text in any encoding and with any line ends, as UTF-8 with LF."""

import codecs
import re

from markph.tables.wording import refusal

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
FORMATS = "delimited text, JSON, JSON Lines, xlsx, Parquet, SAS (xpt, sas7bdat), Stata or SPSS"
NOT_A_TABLE = f"The file is not a table in a known format. Send {FORMATS}."


def decode(content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding that it had."""
    declared = encoding or _marked_encoding(content)
    if declared is None and _CONTROL.search(content, 0, 4096):
        raise refusal(NOT_A_TABLE)
    encoding = declared or ("utf-8" if _is_utf8(content) else "windows-1252")
    if not (encoding == "utf-8" and content.isascii()):
        content = _transcode(content, encoding)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := content.find(b"\0")) >= 0:
        raise refusal(
            "The file has zero bytes in its text, so it is damaged or is not a table. "
            "Export it again.",
            lines=[content.count(b"\n", 0, zero) + 1],
        )
    # DOS programs end a file with Ctrl-Z.
    return content.removesuffix(b"\x1a"), encoding


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: in mostly Latin text every other byte is zero.
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    """Also true of UTF-8 that is damaged, which must not be taken for a code page."""
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError as error:
        return not content[: error.start].isascii() or error.reason == "unexpected end of data"


def _transcode(content: bytes, encoding: str) -> bytes:
    try:
        # Files that were joined end to end have a byte-order mark at each seam.
        return content.decode(encoding).replace("\ufeff", "").encode()
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)].decode(encoding, "ignore")
        raise refusal(
            f"The file is not valid {encoding} text: it is truncated, damaged or in another "
            "encoding. Send the whole file, or give `encoding`.",
            "/encoding",
            [before.count("\n") + 1],
        ) from None
