"""The journal beside `--output`, from which `--resume` carries on after a kill.

It is JSON Lines: a header with the format's version and the options, then a line for each file
that is done. A last line that a kill has cut short is dropped.
"""

import json
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._results.fields import Fields
from .upgrade import upgraded

VERSION = 1
SUFFIX = ".journal"


def _stamp(files: list[str]) -> list[Any]:
    """What shows that the files of a recording are still those that were analysed."""
    try:
        statuses = [Path(name).stat() for name in files]
    except OSError:
        return []
    return [number for status in statuses for number in (status.st_size, status.st_mtime_ns)]


class Journal:
    def __init__(self, output: str, options: Fields, *, resume: bool) -> None:
        self._path = Path(output + SUFFIX)
        self._entries: dict[str, Fields] = {}
        header = json.dumps({"pisarenko_journal": VERSION, "options": options}).encode()
        content = self._path.read_bytes() if self._path.exists() else b""
        if not b'{"pisarenko_journal"'.startswith(content[:20]):
            raise InputError(
                f"{self._path} is in the way of the journal; move it, or change --output"
            )
        lines = content.split(b"\n")[:-1] if resume else []
        if lines:
            self._load(lines, json.loads(header))
        self._file = self._path.open("ab", buffering=0)
        self._file.truncate(sum(len(line) + 1 for line in lines))
        if not lines:
            self._write(header)

    def _load(self, lines: list[bytes], header: Fields) -> None:
        try:
            earlier, *entries = map(json.loads, lines)
            self._entries = {
                entry["source"]: entry | {"results": list(map(upgraded, entry["results"]))}
                for entry in entries
            }
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._path} is damaged; leave out --resume to start afresh"
            ) from None
        if earlier["pisarenko_journal"] > VERSION:
            raise InputError(f"{self._path} is from a later version of pisarenko; resume with that")
        if earlier["options"] != header["options"]:
            raise InputError(
                f"the run in {self._path} had other options ({json.dumps(earlier['options'])}); "
                "give the same ones, or leave out --resume to start afresh"
            )

    def _write(self, line: bytes) -> None:
        line += b"\n"
        try:
            while line:
                line = line[self._file.write(line) :]
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be written: {error.strerror}; make room, and carry on with "
                "--resume"
            ) from None

    def results_for(self, files: list[str]) -> list[Fields] | None:
        """The first of a recording's files names it."""
        entry = self._entries.get(files[0])
        # A file that has since been moved away is done all the same.
        return entry["results"] if entry and _stamp(files) in (entry["stamp"], []) else None

    def add(self, files: list[str], results: list[Fields]) -> None:
        if (source := files[0]) != "-":
            self._write(
                json.dumps({"source": source, "stamp": _stamp(files), "results": results}).encode()
            )

    def close(self, *, keep: bool) -> None:
        self._file.close()
        if not keep:
            self._path.unlink(missing_ok=True)
