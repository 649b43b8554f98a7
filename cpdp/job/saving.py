"""Saving a machine's settings as a named profile, which `--machine` then finds."""

import re
from typing import Any

import tomlkit

from cpdp.errors import InputError
from cpdp.job.materials import RATES
from cpdp.job.options import PROCESS, PROFILE_ONLY, RULES, SPEEDS
from cpdp.job.process import operation_text
from cpdp.job.profile import (
    FORMAT,
    Profile,
    built_in_profiles,
    load_profile,
    named_profiles,
    saved_profiles_folder,
)
from cpdp.support.files import read_text, write_file


def save_profile(name: str, settings: dict[str, Any]) -> tuple[str, list[str]]:
    """The profile that the settings name, with their values in it. Returns its name, and the settings taken.

    A saved one is replaced only by a change of itself.
    """
    name, base = re.sub(r"\s+", "-", name.strip().lower()), settings.get("profile")
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", name):
        raise InputError("a machine's name has up to 40 letters from a to z, digits, - and _")
    if base not in named_profiles():
        raise InputError("choose a machine to start from")
    if name in built_in_profiles() or (name in named_profiles() and name != base):
        raise InputError(f"there is a machine named {name} already")
    taken = {
        key: value for key, value in settings.items() if key in (*SPEEDS, *PROFILE_ONLY, *RULES, *PROCESS)
    }
    load_profile(base, **taken)
    document = tomlkit.parse(read_text(named_profiles()[base]))
    document["format"] = FORMAT
    material = load_profile(base).for_material(settings.get("material")).chosen_material
    tables: Any = document.get("materials")
    # At the top of the file, the material's own values would hide them.
    (tables[material.name] if material else document).update(taken)
    write_file(saved_profiles_folder() / f"{name}.toml", tomlkit.dumps(document))
    return name, list(taken)


def profile_text(profile: Profile) -> str:
    """A profile as the TOML that `load_profile` reads."""
    keys = (
        vars(profile) | vars(profile.process) | {"format": FORMAT, "process": None, "chosen_material": None}
    )
    keys["operations"] = list(map(operation_text, profile.process.operations))
    keys["materials"] = {
        own.name: dict(own.changes)
        | {key: value for key in RATES if (value := getattr(own, key)) is not None}
        for own in profile.materials
    }
    return tomlkit.dumps({key: value for key, value in keys.items() if value is not None})
