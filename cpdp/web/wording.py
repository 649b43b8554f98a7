"""Notes and errors in the page's words, which are its fields and buttons, and no flags."""

import re

from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job.job import Job
from cpdp.job.nesting import NEST_OPTIONS, Nesting
from cpdp.job.options import BY_NAME
from cpdp.web.fields import Values, label_of, settings_of

_FIELDS = {own.flag: f"the field {label_of(own)}" for own in (*BY_NAME.values(), *NEST_OPTIONS.values())}
_FIELDS |= dict.fromkeys(("--role", "--operation"), "its row under Layers and colours")
_FIELDS |= dict.fromkeys(("--part-at", "--scrap-at", "--tab-at"), "a click in the picture")
_FLAG = re.compile(
    r"(?<![\w-])(--[a-z][a-z-]*[a-z])(?: '[^']*=\w+'| \S+=\w+| [A-Z],[A-Z]\b| ([\d.]*\d|in|free|held|all)\b)?"
)


def on_the_page(message: str) -> str:
    """The message with fields in place of the flags that it names."""

    def field(flag: re.Match[str]) -> str:
        if flag[1] not in _FIELDS:
            return flag[0]
        return _FIELDS[flag[1]] + (f" with {flag[2]}" if flag[2] else "")

    return _FLAG.sub(field, message)


def for_buttons(note: Note) -> Note:
    """The Note without the advice that its buttons give."""
    return note.changed(advice="") if note.remedies else note


def faults_in(values: Values) -> dict[str, str]:
    """Why each value is wrong by itself: by its field's name, or by the value if it is a row's."""
    machine = {"profile": values["profile"]} if values.get("profile") else {}
    alone = {name: {name: value} for name, value in values.items() if isinstance(value, str) and value}
    alone |= {item: {"operations": [item]} for item in values.get("operations", ())}
    faults = {}
    for key, value in alone.items():
        try:
            if key in NEST_OPTIONS:
                Nesting.of(
                    **({} if key in ("sheet", "strip") else {"strip": 1e9}) | settings_of(value, nesting=True)
                )
            else:
                Job.of(**settings_of(machine | value))
        except InputError as error:
            has_a_comma = re.search(r"(^|=)\s*\d+,\d+\s*$", str(values.get(key, key)))
            faults[key] = "write a point for the comma, as in 2.5" if has_a_comma else on_the_page(str(error))
    return {"profile": faults["profile"]} if "profile" in faults else faults
