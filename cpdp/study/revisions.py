"""A study's parameters and results, as they were in some run."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpdp.errors import InputError
from cpdp.storage.results import Row, decode_rows, decode_traces
from cpdp.study import folders
from cpdp.study.params import flatten, parse_yaml
from cpdp.support.files import decode

LOCK = Path("dvc.lock")


@dataclass(frozen=True)
class Run:
    """`parameters` has the keys as DVC names them."""

    name: str
    parameters: dict[str, Any]
    rows: list[Row]
    traces: list[Row] = field(default_factory=list)


def load_run(revision: str) -> Run:
    """From `workspace`, a run in runs/, a git revision, a DVC experiment, or a results file or its folder."""
    given = Path(revision)
    if given.suffix.lower() == ".parquet":
        return _from_folder(revision, given.parent, given)
    for folder in (folders.RUNS / revision, given):
        if (folder / folders.ROWS.name).is_file():
            return _from_folder(revision, folder, folder / folders.ROWS.name)
    return _from_dvc(revision)


def _from_folder(name: str, folder: Path, rows: Path) -> Run:
    if not rows.is_file():
        raise InputError(f"there is no file {rows}")
    return _run(name, lambda path: (rows if path == folders.ROWS else folder / path.name).read_bytes())


def _from_dvc(revision: str) -> Run:
    import dvc.api
    from dvc.exceptions import DvcException, NotDvcRepoError
    from dvc.scm import RevError

    try:
        with closing(dvc.api.DVCFileSystem(rev=None if revision == "workspace" else revision)) as files:

            def read(path: Path) -> bytes:
                return bytes(files.read_bytes(f"/{path.as_posix()}"))

            has_not_run = _if_there(read, folders.STAGES) and not _is_locked(_if_there(read, LOCK))
            return _run(revision, read, may_lack_rows=bool(has_not_run))
    except NotDvcRepoError:
        raise InputError("this folder is no study: go to one, or make one with cpdp init") from None
    except RevError as error:
        kinds = "finished run, git revision, DVC experiment or `workspace`"
        raise InputError(f"{revision!r} is no {kinds}: {error}") from None
    except (OSError, DvcException):
        raise InputError(f"{revision} has no {folders.ROWS}: run the study there, or dvc pull it") from None


def _is_locked(lock: bytes) -> bool:
    return folders.ROWS.as_posix().encode() in lock


def _if_there(read: Callable[[Path], bytes], path: Path) -> bytes:
    try:
        return read(path)
    except FileNotFoundError:
        return b""


def _run(name: str, read: Callable[[Path], bytes], may_lack_rows: bool = False) -> Run:
    """A study that has never run there has no rows, as is usual for a shop's HEAD."""
    try:
        stored = _if_there(read, folders.ROWS) if may_lack_rows else read(folders.ROWS)
        rows = [] if may_lack_rows and not stored else decode_rows(stored)
        params, traces = _if_there(read, folders.PARAMS), _if_there(read, folders.TRACES)
        parameters = flatten(parse_yaml(decode(params), folders.PARAMS)) if params else {}
        return Run(name, parameters, rows, decode_traces(traces) if traces else [])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
