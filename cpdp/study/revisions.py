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
            return _run(revision, lambda path: files.read_bytes(f"/{path.as_posix()}"))
    except NotDvcRepoError:
        raise InputError("this folder is no study: go to one, or make one with cpdp init") from None
    except RevError as error:
        kinds = "finished run, git revision, DVC experiment or `workspace`"
        raise InputError(f"{revision!r} is no {kinds}: {error}") from None
    except (OSError, DvcException):
        raise InputError(f"{revision} has no {folders.ROWS}: run the study there first") from None


def _run(name: str, read: Callable[[Path], bytes]) -> Run:
    def if_there(path: Path) -> bytes:
        try:
            return read(path)
        except FileNotFoundError:
            return b""

    try:
        rows = decode_rows(read(folders.ROWS))
        params, traces = if_there(folders.PARAMS), if_there(folders.TRACES)
        parameters = flatten(parse_yaml(decode(params), folders.PARAMS)) if params else {}
        return Run(name, parameters, rows, decode_traces(traces) if traces else [])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
