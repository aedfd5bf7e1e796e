"""Files as bytes: digests, atomic writes and versioned JSON."""

import contextlib
import hashlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError

FORMAT_VERSION = 3


class NewerFormatError(InputError):
    """Such a file is never read, and never overwritten."""


@contextlib.contextmanager
def unless_damaged() -> Iterator[None]:
    """Leave the block if a stored file lacks something, or has something of the wrong kind."""
    try:
        yield
    except NewerFormatError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        return


def check_version(version: object, path: Path) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, and this gilbert-tails reads up to {FORMAT_VERSION}: upgrade it"
        )
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path} carries no format version of gilbert-tails")


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def file_digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def short_digest(path: Path) -> str:
    return (file_digest(path) or "missing")[:16]


def is_below(name: str) -> bool:
    """Whether a name, which may come from someone else's records, stays inside the folder that it is joined to."""
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def shown(path: Path | str, start: Path = Path()) -> str:
    """The path from `start` if it lies below that, and otherwise the absolute path."""
    whole, base = (Path(os.path.normpath(Path(each).absolute())) for each in (path, start))
    return str(whole.relative_to(base) if whole.is_relative_to(base) else whole)


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or on a full disk, the path holds the old bytes or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


@contextlib.contextmanager
def copied(files: Mapping[str, Path]) -> Iterator[Path]:
    """A scratch folder with a copy of each file under its name. An `InputError` names the originals instead."""
    with tempfile.TemporaryDirectory() as scratch:
        copies = {Path(scratch, name): path for name, path in files.items() if is_below(name)}
        for copy, path in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
        try:
            yield Path(scratch)
        except InputError as error:
            message = str(error)
            for copy in sorted(copies, reverse=True):
                message = message.replace(str(copy), str(copies[copy]))
            raise type(error)(message) from None


def json_bytes(content: dict[str, Any]) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION} | content, indent=1).encode() + b"\n"


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 'it is not JSON')}") from None
    check_version(content.get("format_version") if isinstance(content, dict) else None, path)
    return dict(content)
