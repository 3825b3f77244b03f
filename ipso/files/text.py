"""From a path to text, whichever way it was saved."""

import codecs
import os
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ipso.errors import InputError
from ipso.files.options import OnWarning
from ipso.model.base import suggestion
from ipso.model.limits import MAX_BYTES

FilePath = str | os.PathLike[str]
SIZE_LIMIT = f"the limit of {MAX_BYTES // 2**20} MiB"

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_SAMPLE_BYTES = 4096


class Decoded(NamedTuple):
    text: str
    encoding: str


def read_bytes(path: FilePath) -> bytes:
    """A file's content, unless it is missing, unreadable or too large."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError.at("", "is a folder; name a file in it", str(path))
        with file.open("rb") as stream:
            # A pipe has no size to ask for, so the read is bounded too.
            too_large = os.fstat(stream.fileno()).st_size > MAX_BYTES
            content = b"" if too_large else stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError.at("", f"no such file{_similar_file(file)}", str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError.at("", f"cannot be read: {reason.lower()}", str(path)) from None
    if too_large or len(content) > MAX_BYTES:
        raise InputError.at("", f"is larger than {SIZE_LIMIT}", str(path))
    return content


def _similar_file(file: Path) -> str:
    try:
        return suggestion(file.name, [other.name for other in file.parent.glob("*.*") if other != file])
    except OSError:
        return ""


def read_text(path: FilePath, *, encoding: str | None = None, on_warning: OnWarning | None = None) -> str:
    """A file's text, with its line ends as they are."""
    return decode(read_bytes(path), str(path), encoding=encoding, on_warning=on_warning).text


def decode(
    content: bytes,
    source: str,
    *,
    encoding: str | None = None,
    on_warning: OnWarning | None = None,
    expected: Collection[str] = (),
) -> Decoded:
    """Decode a file. `encoding` counts only where the file is not Unicode, so one setting serves mixed files.

    `expected` holds names that the text should contain, which can tell one code page from another.
    """
    if encoding:
        _check_encoding(encoding)
    chosen = _unicode_encoding(content, source) or encoding
    if chosen is None:
        raise InputError.at("", "is not UTF-8; name its encoding with --encoding", source)
    try:
        text = content.decode(chosen)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content.count(b"\n", 0, start) + 1
        message = (
            f"byte 0x{content[start]:02x} is not valid in {chosen.removesuffix('-sig')}; "
            "save the file as UTF-8, or name its encoding with --encoding"
        )
        raise InputError.at(f"line {line}", message, source) from None
    # Tools that convert or join files leave further marks behind, and DOS ends a file with Ctrl-Z.
    return Decoded(text.replace("\ufeff", "").rstrip("\x1a\x00"), chosen)


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        message = f"{encoding!r} is not known; use a name such as cp1252, cp1251, gbk, big5 or shift_jis"
        raise InputError.at("encoding", message) from None


def _unicode_encoding(content: bytes, source: str) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\x00" in content[:_SAMPLE_BYTES].rstrip(b"\x00"):
        return _wide_encoding(content[:_SAMPLE_BYTES], source)
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _wide_encoding(sample: bytes, source: str) -> str:
    """UTF-16 or UTF-32 with no mark. Keys, numbers and separators are ASCII, which only the right one shows."""

    def ascii_share(encoding: str) -> float:
        text = sample.decode(encoding, "replace")
        return sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text) / len(text)

    best = max(_WIDE_ENCODINGS, key=ascii_share)
    if ascii_share(best) < 0.3 or "\x00" in sample.decode(best, "replace").rstrip("\x00"):
        raise InputError.at("", "is not a text file; give YAML, JSON, CSV or xlsx", source)
    return best
