"""The errors that callers are meant to catch."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file or setting that cannot be used. The message names the cause."""


class VerificationError(RuntimeError):
    """A solver's plan or claim failed the independent check."""


class SolverError(RuntimeError):
    """A solver crashed, hung or ran out of memory."""


def unknown(what: str, given: object, choices: Iterable[str]) -> InputError:
    options = list(choices)
    close = difflib.get_close_matches(str(given), options, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(options)}"
    return InputError(f"unknown {what} {given!r}: {hint}")
