"""A disk cache for compiled kernels that is never stale and safe for jobs that start together.

Numba's own cache misses edits to a callee in another file, and concurrent writers can corrupt its index. Here each
compiled function is one file, renamed into place. Its name depends on the source of the code that all kernels share,
of the kernel's own module, and of the class of every struct that it takes.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gilbert_tails.jit.structs import LOADED_AT

_SHARED = ("jit", "spaces", "statistics", "kernels")
_CHECKSUM_BYTES = 32


def _source(path: Path) -> bytes:
    """If the file has changed under a running program, this matches nothing else, so no other program gets its code."""
    source = path.read_bytes()
    return source if path.stat().st_ctime < LOADED_AT else uuid.uuid4().bytes


@functools.cache
def source_digest(defined: Any) -> str:
    """Of the file that defines a class or a function."""
    return hashlib.sha256(_source(Path(inspect.getfile(defined)))).hexdigest()[:12]


def _folder() -> Path:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {np.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted(file for name in _SHARED for file in (Path(__file__).parents[1] / name).glob("**/*.py")):
        digest.update(_source(source))
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(root), "gilbert-tails", digest.hexdigest()[:20])  # noqa: PTH111 (no home is fine)


FOLDER = _folder()


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__} {source_digest(function)}"

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = f"{self._name} {signature} {codegen.magic_tuple()}"
        return FOLDER / hashlib.sha256(key.encode()).hexdigest()[:32]

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        # Compiled code needs the runtime alone; a full refresh of the context would double start-up time.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        payload = dumps(compiled._reduce())
        temporary = FOLDER / f"{uuid.uuid4().hex}.tmp"
        try:
            FOLDER.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
            temporary.replace(self._path(signature, compiled.codegen))
        except OSError:  # A read-only or full cache only costs compilation time.
            with contextlib.suppress(OSError):
                temporary.unlink()
