"""From a file to its text, whatever encoding it was saved in."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hfs.core.errors import InputError, notice, shown

MAX_BYTES = 256 * 2**20  # of a file, and of a workbook once unpacked

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as .xlsx without a password",
    b"\x1f\x8b": "a compressed file. Unpack it first",
    b"%PDF": "a PDF. Give the spreadsheet that it was made from",
}


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name in front of an error raised in the block."""
    try:
        yield
    except InputError as error:
        placed = re.match("(sheet|line|row|column|cell) ", str(error))
        raise InputError(f"{source}{',' if placed else ':'} {error}") from None


def load(path: Path) -> bytes:
    """The content of a file of a sensible size."""
    try:
        if path.is_dir():
            raise InputError("This is a folder. Name a file.")
        content, size = b"", path.stat().st_size
        if size <= MAX_BYTES:
            with path.open("rb") as file:
                content = file.read() if size else file.read(MAX_BYTES + 1)  # a pipe has no size
    except InputError:
        raise
    except (FileNotFoundError, ValueError):
        raise InputError("There is no such file.") from None
    except OSError as error:
        raise InputError(f"The file cannot be read ({error.strerror}).") from None
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 2**20} MB.")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" for every line end. A guess at the encoding comes with a notice."""
    for start, kind in _OTHER_KINDS.items():
        if content.startswith(start):
            raise InputError(f"This is {kind}.")
    known = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known is None and content[:200].count(0) > len(content[:200]) / 4:
        known = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    guessed = None
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {shown(encoding)}. Try cp1252, cp1250, gbk or utf-8.") from None
    except UnicodeError:
        if known is not None:
            raise InputError(f"The file is damaged, or is not {known} text. Save it again as UTF-8.") from None
        guessed, text = _legacy(content)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or re.search("[\x01-\x08\x0e-\x19]", text[:10_000]):
        raise InputError("The file is damaged, or is not text. Give a CSV, TSV, xlsx, JSON or benchmark file.")
    if not text or text.isspace():
        raise InputError("The file is empty. `hfs template shop.xlsx` writes one to start from.")
    if guessed:
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:100_000])
        example = f", which gives {shown(word[0])}" if word else ""
        notice(f"The file is not UTF-8 and was read as {guessed}{example}. If that is wrong, give --encoding.")
    return text


def _legacy(content: bytes) -> tuple[str, str]:
    """The likeliest Windows code page, going by where each keeps its common letters, and the text in it."""
    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", content[:100_000]) if not word.isascii()]
    sample = b" ".join(words)
    foreign = len(re.findall(rb"[\x80-\xff]", sample))

    def share(letter: bytes) -> float:
        return len(re.findall(rb"[\x80-\xff]", b"".join(re.findall(letter, content[:100_000])))) / max(1, foreign)

    # Western words have an accent here and there. In other scripts, every letter lies outside ASCII.
    dense = foreign >= 4 and foreign > 0.6 * sum(map(len, words))
    guesses = {
        "cp932": foreign >= 4 and share(rb"[\x81-\x98][\x40-\xfc]") > 0.9 and (dense or b"\x83" in sample),
        "cp949": dense and foreign >= 16 and share(rb"[\xb0-\xc8][\xa1-\xfe]") == 1,
        "gb18030": dense and share(rb"[\xa1-\xd7][\xa1-\xfe]") > 0.9,
        "cp1251": dense,
        "cp1250": re.search(rb"[a-z][\x9f\xb3\xb9\xbf][a-z]", sample),  # Polish letters
        "cp1252": True,
    }
    for name in filter(guesses.get, guesses):
        with suppress(UnicodeError):
            return name, content.decode(name)
    return "latin-1", content.decode("latin-1")
