"""Reads users' text files, however they were saved."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from evo_cli.core.errors import ConfigError, SettingError, excerpt

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
GZIP = b"\x1f\x8b"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
CODE_PAGES = ["cp1252", "cp1250", "cp1251"]
ODD_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")
INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


class Text(NamedTuple):
    text: str  # with `\n` line ends and ordinary spaces
    guess: str = ""  # the encoding, if the bytes do not prove it


def read_text(path: Path, max_bytes: int, warnings: list[str] | None = None) -> str:
    """If the encoding had to be guessed, a line is added to `warnings`."""
    text, guess = decode(read_bytes(path, max_bytes), str(path))
    if guess and warnings is not None:
        warnings.append(
            f"{path} is not in UTF-8 throughout, so its letters may be misread. "
            f"It was read as {guess}. Save it as UTF-8."
        )
    return text


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(content) > max_bytes:
        raise ConfigError(f"{path}: larger than the limit of {max_bytes / 1e6:g} MB.")
    return content


def unpacked(content: bytes, path: str, max_bytes: int) -> bytes:
    """What a gzip file holds. Any other content is returned as it is."""
    if not content.startswith(GZIP):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(max_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise ConfigError(f"{path}: a damaged or incomplete gzip file.") from None
    if len(content) > max_bytes:
        raise ConfigError(f"{path}: unpacked, larger than the limit of {max_bytes / 1e6:g} MB.")
    return content


def tidied(text: str) -> str:
    return INVISIBLE.sub("", ODD_SPACES.sub(" ", re.sub("\r+\n?", "\n", text)))


def decode(content: bytes, path: str, encoding: str = "auto") -> Text:
    if content.startswith((*WORKBOOKS, GZIP)) or content[257:262] == b"ustar":
        raise ConfigError(
            f"{path}: this is a workbook or an archive, not a text file. Save or unpack it as "
            "plain text."
        )
    try:
        text, guess = _detect(content) if encoding == "auto" else _declared(content, path, encoding)
    except UnicodeError:
        text, guess = "\0", ""
    if "\0" in text:
        raise ConfigError(f"{path}: not a text file, or a damaged one. Save it as UTF-8.")
    return Text(tidied(text), guess)


def _declared(content: bytes, path: str, encoding: str) -> Text:
    try:
        return Text(content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = (
            f"{path}:{line}: this line is not in the encoding {excerpt(encoding)}. Check "
            "'encoding'."
        )
    except (LookupError, ValueError):
        message = f"unknown encoding {excerpt(encoding)}. Try utf-8, cp1252 or shift-jis."
    raise SettingError("encoding", message)


def _detect(content: bytes) -> Text:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return Text(content.decode(encoding))
    head = content[:2000]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte of ASCII is 0
        little = head[1::2].count(0) > head[::2].count(0)
        return Text(content.decode("utf-16-le" if little else "utf-16-be"))
    try:
        return Text(content.decode("utf-8"))
    except UnicodeDecodeError:
        text = content.decode("utf-8", errors="replace")
        if len(re.findall("[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd"):
            return Text(text, "utf-8")  # a stray byte: a code page seldom forms valid sequences
        guess = _code_page(content)
        return Text(content.decode(guess, errors="replace"), guess)


def _code_page(content: bytes) -> str:
    """These agree on digits and punctuation: a wrong guess can misspell a label, not a number."""
    words = re.findall(rb"[A-Za-z\xc0-\xff]{3,}", content[:100_000])
    foreign = [word for word in words if not word.isascii()]
    # Accents come singly among plain letters, and a Cyrillic word has no plain letter at all.
    if 2 * sum(min(word) >= 0xC0 for word in foreign) > len(foreign):
        return "cp1251"
    if re.search(rb"\xf1[aeiou\xed\xf3]|\xe3o|\xf5e", content):  # as ńa, ăo and őe, these are rare
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(content, cp_isolation=CODE_PAGES).best()
    return guess.encoding if guess else CODE_PAGES[0]
