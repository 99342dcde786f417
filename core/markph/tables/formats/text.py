"""Text in any encoding and with any line ends, as UTF-8 with LF."""

import codecs
import re

from markph.messages.files import INVALID_TEXT, UNKNOWN_ENCODING
from markph.tables.wording import refusal

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]|\x00{256}|^\x00")
_PADDING = re.compile(rb'(?<=[^\x00\n])\x00{1,255}(?=[,;\t|"\n])')
"""Zero bytes after a value, as fixed-width exports leave."""
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
FORMATS = (
    "delimited text, JSON, JSON Lines, Dataset-JSON, Excel (xlsx, xls), Parquet, SAS (xpt, "
    "sas7bdat), Stata, SPSS, R (rds, RData), or an alignment as FASTA, Clustal, PHYLIP, NEXUS, "
    "Stockholm, MEGA, A2M or A3M"
)
NOT_A_TABLE = f"The file is not a table in a known format. Send {FORMATS}."


def decode(content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding that it had."""
    encoding = encoding or _marked_encoding(content) or _guess_encoding(content)
    if not (encoding == "utf-8" and content.isascii()):
        content = _transcode(content, encoding)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:
        content = _PADDING.sub(b"", content)
    if (zero := content.find(b"\0")) >= 0:
        raise refusal(
            "The file has zero bytes in its text, so it is damaged or is not a table. "
            "Export it again.",
            lines=[content.count(b"\n", 0, zero) + 1],
        )
    if content.startswith(b"```"):  # copied from Markdown; the first line is left, blank
        content = b"\n" + content.partition(b"\n")[2].rstrip().removesuffix(b"```")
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


def _guess_encoding(content: bytes) -> str:
    if _CONTROL.search(content, 0, 4096):
        raise refusal(NOT_A_TABLE)
    # Damaged UTF-8, and UTF-8 mixed with something else, must not pass for a code page.
    if content.isascii() or not content.decode(errors="ignore").isascii():
        return "utf-8"
    if word := _NOT_WESTERN.search(content):
        raise refusal(
            UNKNOWN_ENCODING(),
            "/encoding",
            [content.count(b"\n", 0, word.start()) + 1],
        )
    return "windows-1252"


def _transcode(content: bytes, encoding: str) -> bytes:
    try:
        # Files that were joined end to end have a byte-order mark at each seam.
        return content.decode(encoding).replace("\ufeff", "").encode()
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)].decode(encoding, "ignore")
        raise refusal(
            INVALID_TEXT(encoding=encoding),
            "/encoding",
            [before.count("\n") + 1],
        ) from None
