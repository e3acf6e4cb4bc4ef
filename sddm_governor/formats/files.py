"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import csv
import difflib
import io
import os
import re
import uuid
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sddm_governor.errors import InputError, InputWarning

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TYPO_LIKENESS = 0.75  # one wrong letter in a word of four


def read_text(path: str | Path, limit: int) -> str:
    """Return a file's text with plain newlines, or raise an InputError past `limit` bytes."""
    try:
        with open(path, "rb") as file:
            # A pipe or a device has no size, so the read is bounded as well.
            data = file.read(limit + 1) if os.fstat(file.fileno()).st_size <= limit else None
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({_cause(error)}); give a readable file") from None
    if data is None or len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit:,} bytes; give a smaller file")
    return _decoded(data, path).replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, path: str | Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:  # UTF-16 with no mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            # Keys and numbers are ASCII in every code page; only comments and names can suffer.
            warn(f"{path} is not UTF-8, so it was read as Windows-1252; save it as UTF-8")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; check the path, or save it as UTF-8")
    return text.lstrip("\ufeff")


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def warn(message: str) -> None:
    """Tell the user that input was read with a kindness, or in part."""
    warnings.warn(message, InputWarning, stacklevel=2)


def misspelling_of(word: str, known: Iterable[str], likeness: float = _TYPO_LIKENESS) -> str | None:
    """Return the known word that `word` seems to be a slip for, if any."""
    close = difflib.get_close_matches(word[:80].lower(), list(known), 1, likeness)
    return close[0] if close else None


def write_whole(path: str | Path, data: str | bytes) -> None:
    """Write a file, and its folder if need be, so that no reader ever sees a part of it."""
    content = data.encode(errors="replace") if isinstance(data, str) else data
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if Path(path).exists() and not target.is_file():
            # A pipe or a device such as /dev/null must be written to, never replaced.
            Path(path).write_bytes(content)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({_cause(error)}); give another path") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return CSV in which no text can be taken for a formula by a spreadsheet."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return buffer.getvalue()


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str) or re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", cell):
        return cell
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
