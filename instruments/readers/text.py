"""The one way in for text, however it was saved."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instruments.errors import InputError
from instruments.questions import reworded
from instruments.readers import limits

PathLike = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old-style (.xls) or password-protected Office file",
    b"%PDF": "a PDF file",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    **{bytes([0x80, protocol]): "a Python pickle" for protocol in range(2, 6)},
}
_DOUBLE_BYTE = {"cp932": "Shift-JIS", "gbk": "GBK", "cp950": "Big5", "cp949": "EUC-KR"}
_PLAIN = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " "),
    **dict.fromkeys("\u201c\u201d\u201e\u201f", '"'),
    **dict.fromkeys("\u2018\u2019\u201a", "'"),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("\u00ba\u02da", "°"),
    "\u03bc": "µ",
}


def read_bytes(path: PathLike) -> bytes:
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name and folder.")
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes", path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Can't read {path}: {error.strerror}. Close it in other programs, and check that "
            "you may read it."
        ) from error


def read_text(path: PathLike) -> str:
    """A file's characters as they were typed, with each line end as a line feed.

    Takes UTF-8, UTF-16 and UTF-32. Anything else is read as Windows-1252.
    """
    return decode(read_bytes(path), path)


def decode(data: bytes, path: PathLike) -> str:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path} is {kind}, not plain text. Save it as text or CSV.")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path} begins as {encoding.upper()} but is damaged at byte {error.start}. "
                "Save it again as UTF-8."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is damaged or is not a text file. Save it as text or CSV.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


@contextmanager
def naming_encoding(path: Path) -> Iterator[None]:
    """Adds the encoding to an error in a file that isn't Unicode, since that may be its cause."""
    try:
        yield
    except InputError as error:
        remark = None
        if str(error).startswith(str(path)):
            with suppress(InputError):
                remark = encoding_remark(read_bytes(path))
        if remark is None:
            raise
        raise reworded(error, after=f" The file {remark}") from None


def encoding_remark(data: bytes) -> str | None:
    """What to tell of text that is not Unicode. The bytes seldom fit just one code page."""
    if b"\0" in data or data.startswith(tuple(_NOT_TEXT)) or _decodes(data, "utf-8"):
        return None
    fitting = [name for codec, name in _DOUBLE_BYTE.items() if _decodes(data, codec)]
    guess = f" It may be in {' or '.join(fitting)}." if fitting else ""
    return f"isn't UTF-8, and was read as Windows-1252.{guess} Save it with the encoding UTF-8."


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin character.
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def plain_typography(text: str) -> str:
    """With a word processor's minus signs, quotes and spaces turned into the keyboard's."""
    if not text.isascii():
        for fancy, plain in _PLAIN.items():
            text = text.replace(fancy, plain)
    return text


def shown(text: object) -> str:
    """A user's text, short and printable, for a message."""
    text = re.sub(r"\s+", " ", str(text)[:200]).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few of an iterable, for a message."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def frequency_unit(frequency: float) -> tuple[str, float]:
    """The unit that suits a frequency, and its size."""
    units = (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3))
    return next((unit for unit in units if frequency >= unit[1]), ("Hz", 1.0))


def hertz(frequency: float) -> str:
    unit, scale = frequency_unit(frequency)
    return f"{frequency / scale:.9g} {unit}"
