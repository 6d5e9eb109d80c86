"""Text in whichever encoding it was saved."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from atrialab.errors import InputError

_BYTES_SNIFFED = 1 << 16
# Longest first, since UTF-32's mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp850", "cp866", "mac-roman")
# A line of headings is too short for statistics, but the right code page makes words of it.
_TELLING = re.compile(
    r"[µμ][vs](?![a-z])|[Ⅰ-Ⅲ]|dériv|derivación|fréquence|\bмк?в\b|время|отведение|частота|экг"
    r"|时间|時間|导联|導程|誘導|心电|心電|시간|유도",
    re.IGNORECASE,
)


@contextmanager
def lines_of(path: Path) -> Iterator[Iterator[str]]:
    """The lines of a text file, which may be compressed with gzip."""
    with path.open("rb") as file:
        packed = file.peek(2)[:2] == b"\x1f\x8b"
        stream = gzip.GzipFile(fileobj=file) if packed else file
        try:
            start = stream.read(_BYTES_SNIFFED)
            if not is_text(start):
                raise InputError("it is not text, so not a table; check its format and its ending")
            stream.seek(0)
            with io.TextIOWrapper(stream, _encoding_of(start), errors="replace") as text:
                yield (line.rstrip("\n") for line in text)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("its gzip compression is truncated or damaged; get a fresh copy") from None


def _encoding_of(start: bytes) -> str:
    """The encoding of a text that begins with these bytes."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _code_page(b"\n".join(line for line in start.splitlines() if not line.isascii()))
    return "utf-8"


def decoded(raw: bytes) -> str:
    return raw.decode(_encoding_of(raw), errors="replace")


def is_text(start: bytes) -> bool:
    controls = re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]|\0", decoded(start).rstrip("\0"))
    return len(controls) <= 1 + len(start) / 100


def _code_page(lines: bytes) -> str:
    words = {page: len(_TELLING.findall(lines.decode(page, "replace"))) for page in ("utf-8", *_CODE_PAGES)}
    if any(words.values()):
        return max(words, key=words.__getitem__)
    if re.search(rb"[\x80-\xff]{3}", lines):
        from charset_normalizer import from_bytes

        if (found := from_bytes(lines[:4096], cp_isolation=list(_CODE_PAGES)).best()) is not None:
            return found.encoding
    return "cp1252"
