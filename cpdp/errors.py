"""The errors that callers are meant to catch."""

import difflib
from collections.abc import Iterable
from typing import Any, NamedTuple


class Remedy(NamedTuple):
    """A change of settings that may mend a fault. The command line shows flags, and the page a button.

    Attributes:
        label: what it does, in a few words.
        settings: the change, as arguments of `cpdp.solve`.
    """

    label: str
    settings: dict[str, Any]


class InputError(ValueError):
    """A file or setting that cannot be used. The message names the cause."""

    remedies: tuple[Remedy, ...] = ()

    def offering(self, *remedies: Remedy) -> "InputError":
        """The same error, with these remedies."""
        self.remedies = remedies
        return self

    def reworded(self, message: str) -> "InputError":
        """An error with that message, and with the same remedies."""
        return InputError(message).offering(*self.remedies)


class VerificationError(RuntimeError):
    """A solver's plan or claim failed the independent check."""


class SolverError(RuntimeError):
    """A solver crashed, hung or ran out of memory."""


def unknown(what: str, given: object, choices: Iterable[str]) -> InputError:
    options = list(choices)
    close = difflib.get_close_matches(str(given), options, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(options)}"
    return InputError(f"unknown {what} {given!r}: {hint}")
