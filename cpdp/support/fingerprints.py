"""Fingerprints of values and of the package's source, for the keys of caches."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path


def digest_of(things: Iterable[object]) -> str:
    """A fingerprint of bytes, and of other things as they are printed."""
    digest = hashlib.sha256()
    for thing in things:
        digest.update(thing if isinstance(thing, bytes) else repr(thing).encode())
    return digest.hexdigest()


def source_files(names: tuple[str, ...]) -> list[Path]:
    """The source in these files and folders of the package."""
    paths = (Path(__file__).parents[1] / name for name in names)
    return [file for path in paths for file in ([path] if path.is_file() else sorted(path.rglob("*.py")))]


@cache
def source_digest(names: tuple[str, ...]) -> str:
    """A fingerprint of that source, whatever its line ends."""
    return digest_of(path.read_bytes().replace(b"\r\n", b"\n") for path in source_files(names))[:16]
