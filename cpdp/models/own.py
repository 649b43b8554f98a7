"""A model in a file of the user's. It is solved and verified like ours."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from inspect import isabstract, isclass
from sys import modules
from types import ModuleType

from cpdp.errors import InputError, SolverError
from cpdp.job.settings import ModelFile
from cpdp.models.formulation import Formulation


@lru_cache(16)
def load(file: ModelFile) -> type[Formulation]:
    """The `FORMULATION` that the file defines."""
    module = ModuleType(f"cpdp_model_{file.name}")
    modules[module.__name__] = module  # data classes look their module up
    with mistakes_explained(file):
        exec(compile(file.source, file.path, "exec"), vars(module))
    kind = getattr(module, "FORMULATION", None)
    if not (isclass(kind) and issubclass(kind, Formulation)):
        raise InputError(
            f"{file.path} must set FORMULATION to a class, such as a subclass of cpdp.models.tsp.Tsp"
        )
    if isabstract(kind):
        raise InputError(
            f"{file.path}: {kind.__name__} lacks {' and '.join(sorted(kind.__abstractmethods__))}"
        )
    return kind


@contextmanager
def mistakes_explained(file: ModelFile | None) -> Iterator[None]:
    """Turn whatever a user's model raises into one error, with the last line of its file that ran."""
    try:
        yield
    except (InputError, SolverError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if file is None:
            raise
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file.path]
        message = " ".join(str(error).split())
        if isinstance(error, SyntaxError) and error.filename == file.path:
            lines, message = [error.lineno], error.msg
        place = f"{file.path}, line {lines[-1]}" if lines else file.path
        raise InputError(f"{place}: {type(error).__name__}: {message}") from None
