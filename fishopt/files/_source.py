"""Get the bytes of a file from a path, an open file or an upload widget."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._columns import listing

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Source:
    """A file's content, which is text only if it was opened as text, and what messages call it."""

    name: str
    content: bytes | str


def load(source: Any) -> Source:
    """Read the whole of `source`, unless it is beyond the size limit."""
    if isinstance(source, Source):
        return source
    if isinstance(source, str | os.PathLike):
        return _from_path(os.fsdecode(source))
    if isinstance(source, bytes | bytearray | memoryview):
        return _within_limit("the file", source)
    if hasattr(source, "read"):
        return _from_open_file(source)
    if any(kind.__name__ == "FileUpload" for kind in type(source).__mro__):
        source = source.value
    uploads = source if isinstance(source, tuple | list) else [source]
    if all(isinstance(upload, Mapping) and "content" in upload for upload in uploads):
        return _from_uploads(uploads)
    raise TypeError(
        "source must be a file's path, an open file, bytes, an upload widget or (for a table) "
        f"a DataFrame, got {type(source).__name__}"
    )


def _from_path(text: str) -> Source:
    if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+://", text):
        raise ValueError(f"{text!r} is a web address. Download the file, then give its path.")
    if "\n" in text:
        raise ValueError(
            "source must be a file's path, got several lines of text. "
            "To read the text itself, pass io.StringIO(text)."
        )
    path = Path(text).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{text!r} is a folder. Give the path of a file in it.")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {text!r} (looked for {path.absolute()}).")
    _check_size(path.name, path.stat().st_size)
    with path.open("rb") as file:
        return _within_limit(path.name, file.read(MAX_BYTES + 1))


def _from_open_file(file: Any) -> Source:
    name = getattr(file, "name", None)
    name = Path(name).name if isinstance(name, str) else "the file"
    try:
        content = file.read(MAX_BYTES + 1)
        # An unbuffered stream may hand over less than it was asked for.
        while len(content) <= MAX_BYTES and (more := file.read(MAX_BYTES + 1 - len(content))):
            content += more
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{name} was opened as {error.encoding} text, which it is not. "
            'Give its path instead, or open it with mode "rb".'
        ) from None
    return _within_limit(name, content)


def _from_uploads(uploads: Any) -> Source:
    names = [str(upload.get("name", "the upload")) for upload in uploads]
    if not names:
        raise ValueError("No file has been uploaded yet. Choose one, then run this cell again.")
    if len(names) > 1:
        raise ValueError(
            f"The upload holds several files: {listing(names)}. Pass one, as in upload.value[0]."
        )
    return _within_limit(names[0], uploads[0]["content"])


def _within_limit(name: str, content: Any) -> Source:
    _check_size(name, len(content))
    return Source(name, content if isinstance(content, str) else bytes(content))


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} is larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "Save the table you need in a file of its own."
        )
