"""The page's fields, made from the one list of options, and what its values mean."""

import shlex
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job.nesting import NEST_OPTIONS
from cpdp.job.options import BY_NAME, Kind, Option
from cpdp.job.profile import Profile, load_profile, named_profiles

Values = dict[str, Any]
COMMON = {
    "profile": "Machine",
    "material": "Material",
    "kerf": "Kerf",
    "cut_speed": "Cut speed",
    "power": "Cut power",
    "mark_speed": "Mark speed",
    "mark_power": "Mark power",
    "bed": "Bed",
}
COMMON_FOR_NESTS = {"sheet": "Sheet", "margin": "Margin", "rotations": "Turns"}
_GROUPS = {
    "machine": "Cutting",
    "ingest": "Reading this drawing",
    "clean": "Reading this drawing",
    "graph": "Searching",
    "solve": "Searching",
    "nest": "More about nesting",
}
_BY_CLICKING = ("roles", "operations", "part_at", "scrap_at", "tab_at")
_FOR_OTHER_MODELS = ("solver", "solver_options", "start")
_LISTS = (Kind.NAMES, Kind.TABLE, Kind.PLACES)
_UNITS = {Kind.LENGTH: "mm", Kind.WIDTH: "mm", Kind.SPEED: "mm/s"}


def _options(nesting: bool) -> dict[str, Option]:
    return BY_NAME | NEST_OPTIONS if nesting else BY_NAME


def form() -> dict[str, Any]:
    """The fields in their order, and each machine's own values."""
    labels = COMMON | COMMON_FOR_NESTS
    options = [*BY_NAME.values(), *(own for name, own in NEST_OPTIONS.items() if name not in BY_NAME)]
    options.sort(key=lambda own: [*labels, own.name].index(own.name))
    fields = [
        {
            "name": option.name,
            "label": label_of(option),
            "help": option.help,
            "unit": _UNITS.get(option.kind, ""),
            "choices": ["yes", "no"] if option.kind is Kind.SWITCH else list(option.choices),
            "group": _group_of(option),
            "ofDrawing": option.section in ("ingest", "clean"),
            "default": _shown(option.default) if option.name != "time_limit" else "",
        }
        for option in options
        if option.name not in (*_BY_CLICKING, *_FOR_OTHER_MODELS, "from_cut")
    ]
    profiles = {name: _loaded(name) for name in named_profiles()}
    materials = {
        name: {own.name: _values_of_machine(profile.for_material(own.name)) for own in profile.materials}
        for name, profile in profiles.items()
        if profile
    }
    machines = {name: _values_of_machine(profile) if profile else {} for name, profile in profiles.items()}
    return {"fields": fields, "machines": machines, "materials": materials}


def label_of(option: Option) -> str:
    """What its field is called."""
    return (COMMON | COMMON_FOR_NESTS).get(option.name) or option.name.replace("_", " ").capitalize()


def _group_of(option: Option) -> str:
    if option.name in COMMON or option.name in COMMON_FOR_NESTS:
        is_basic = option.name in ("profile", "material", "kerf")
        return "nest" if option.section == "nest" else "machine" if is_basic else "speeds"
    return _GROUPS[option.section]


def _loaded(name: str) -> Profile | None:
    try:
        return load_profile(name)
    except InputError:  # choosing it gives the message
        return None


def _values_of_machine(profile: Profile) -> dict[str, str]:
    return {
        key: _shown(value)
        for key, value in (vars(profile) | vars(profile.process)).items()
        if key in BY_NAME and key != "material"  # the profile's own key of that name is QtPlasmaC's number
    }


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ",".join(map(_shown, value)) if all(isinstance(own, float) for own in value) else ""
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def settings_of(values: Values, nesting: bool = False) -> Values:
    """From what the fields hold, to the arguments of `cpdp.solve` or `cpdp.nest`. No value names a file."""
    options = _options(nesting)
    for name in values.keys() - {*BY_NAME, *NEST_OPTIONS}:
        raise unknown("setting", name, options)
    settings = {
        name: _typed(options[name], value)
        for name, value in values.items()
        if name in options and value not in ("", [])
    }
    if "profile" in settings and settings["profile"] not in named_profiles():
        raise unknown("machine", settings["profile"], named_profiles())
    return settings


def values_of(settings: Values) -> Values:
    """The reverse of `settings_of`, for settings that are text, numbers and lists."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(map(text, value))
        return f"{value:.12g}" if isinstance(value, float) else _shown(value)

    return {
        name: list(map(text, value))
        if _options(True)[name].kind in _LISTS and isinstance(value, list)
        else text(value)
        for name, value in settings.items()
    }


def _typed(option: Option, value: Any) -> Any:
    if option.kind in _LISTS:
        return [str(own).strip() for own in (value if isinstance(value, list) else str(value).split(","))]
    text = str(value).strip()
    try:
        if option.kind is Kind.SWITCH:
            return {"yes": True, "no": False}[text]
        return {Kind.WHOLE: int, Kind.NUMBER: float}.get(option.kind, str)(text)
    except (KeyError, ValueError):
        raise InputError(f"{option.name.replace('_', ' ')} cannot be {text!r}") from None


def command(verb: str, drawings: list[str], settings: Values, *outputs: str) -> str:
    """The one that has these settings."""
    words = ["cpdp", verb, *(f"./{name}" if name.startswith("-") else name for name in drawings)]
    for name, value in settings.items():
        option = _options(verb == "nest")[name]
        if option.kind is not Kind.SWITCH:
            for own in value if isinstance(value, list) else [value]:
                text = f"{own:.15g}" if isinstance(own, float) else str(own)
                words += [f"{option.flag}={text}"] if text.startswith("-") else [option.flag, text]
        elif value != option.default:
            words.append(option.flag if value or option.default else option.flag.replace("--", "--no-", 1))
    return shlex.join([*words, *outputs])
