"""From the bytes of a text file to its lines."""

from ..._errors import InputError

MAX_LINE_LENGTH = 2**20
# Numbers are the same in every code page, so the Western one stands for all of them.
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
PADDING = "\0\x1a"  # that loggers and DOS leave at the end


def decoded(data: bytes) -> str:
    import chardet

    found = chardet.detect(data, include_encodings=ENCODINGS, max_bytes=len(data) + 1)
    return data.decode(found["encoding"] or "utf-8", "replace")  # binary data have no encoding


def lines_of(data: bytes) -> list[str]:
    text = decoded(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.lstrip("\ufeff").rstrip(PADDING + "\n").split("\n")
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise InputError(
            f"line {lines.index(longest) + 1} is longer than the limit of {MAX_LINE_LENGTH:,} "
            "characters; put one sample on each line"
        )
    return lines
