"""From the bytes of a text file to its lines."""

import codecs
import re

from ..._errors import InputError

MAX_LINE_LENGTH = 2**20

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PADDING = "\0\x1a"  # that loggers and DOS leave at the end


def text_encoding(head: bytes) -> str | None:
    """The encoding that the start of a file shows, or None if it is not text."""
    encoding = next((name for mark, name in MARKS if head.startswith(mark)), "utf-8")
    if encoding == "utf-8":
        for nulls, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
            if nulls.count(0) > 0.8 * len(nulls) > 0:
                encoding = name
    text = head.decode(encoding, "ignore" if "16" in encoding else "replace")
    return None if re.search("[\0-\x08\x0e-\x19\x1c-\x1f]", text.rstrip("\0")) else encoding


def _has_long_run(text: str) -> bool:
    """Whether a line may be too long, without a look at every one."""
    half = MAX_LINE_LENGTH // 2
    return any(text.find("\n", i, i + half) < 0 for i in range(0, len(text) - half, half))


def lines_of(data: bytes, encoding: str) -> list[str]:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # The numbers are the same in every Windows code page; only a name can come out wrong.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.lstrip("\ufeff").split("\n")
    while len(lines) > 1 and not lines[-1].rstrip(PADDING):
        lines.pop()
    lines[-1] = lines[-1].rstrip(PADDING)
    if _has_long_run(text) and max(map(len, lines)) > MAX_LINE_LENGTH:
        line = next(i for i, line in enumerate(lines) if len(line) > MAX_LINE_LENGTH)
        raise InputError(
            f"line {line + 1} is longer than the limit of {MAX_LINE_LENGTH:,} characters; "
            "put one sample on each line"
        )
    return lines
