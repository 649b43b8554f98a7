"""The Job: every setting, resolved once from the defaults, the profile and what the caller gave."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from cpdp.errors import InputError, unknown
from cpdp.job import limits
from cpdp.job.machine import Bounds, Machine, corner_named, locate_origin, parse_places
from cpdp.job.options import BY_NAME, PROCESS, PROFILE_ONLY, RULES, SPEEDS, Kind
from cpdp.job.preparation import Preparation
from cpdp.job.process import Process, parse_operations
from cpdp.job.profile import Profile, as_profile, load_profile
from cpdp.job.reading import ReadOptions
from cpdp.job.roles import parse_roles
from cpdp.job.settings import ENGINE_MODELS, ModelFile, Settings
from cpdp.job.solvers import parse_solver_options
from cpdp.job.units import check_count, parse_length

# Settings that are no option of a study, which has its own keys for them.
_OTHER_NAMES = ("model", "memory_gb", "write_model", "solver_log")
_ADDING_UP: dict[str, Callable[[Any], Any]] = {
    "roles": parse_roles,
    "operations": parse_operations,
    **{name: BY_NAME[name].parsed for name in ("skip_layers", "mark_layers")},
}


@dataclass(frozen=True)
class Job:
    """Every setting for one sheet. Make one with `Job.of`, and read a setting by its name: `job.kerf`.

    Each setting is declared once, in the part that belongs to the step that uses it.
    """

    reading: ReadOptions = field(default_factory=ReadOptions)
    preparation: Preparation = field(default_factory=Preparation)
    machine: Machine = field(default_factory=Machine)
    settings: Settings = field(default_factory=Settings)
    profile: Profile | None = None  # with the job's values in place of its own
    given_profile: Profile | None = None  # as the caller named it
    corner: str | None = None  # of the drawing, where the origin is given as one
    from_cut: int | None = None
    given: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)  # to `Job.of`

    @staticmethod
    def of(**settings: Any) -> "Job":
        """Resolve the settings: what is given here wins over the profile, and the profile over the defaults.

        Args:
            **settings: any of the [settings](#settings), by name. None means that it is not given.
        """
        for name in settings.keys() - {*BY_NAME, *_OTHER_NAMES}:
            raise unknown("setting", name, [*BY_NAME, *_OTHER_NAMES])
        given = {name: _parsed(name, value) for name, value in settings.items() if value is not None}
        if str(given.get("model")).lower().endswith(".py"):
            file = ModelFile.read(given["model"])
            given |= {"model": file.name, "model_file": file}
        base = _base_profile(given)
        values = _offered_by(base, given) | given
        origin = values.pop("origin", 0j)
        process = (base.process if base else Process()).changed(**_among(values, PROCESS))
        solving = _made(Settings, values)
        if solving.model == "auto" and not given.keys() & {"time_limit", "iterations"}:
            solving = replace(solving, stop_early=True)
        job = Job(
            reading=_made(ReadOptions, values),
            preparation=_made(Preparation, values | {"process": process, "guess": False, "bed": None}),
            machine=_made(Machine, values | {"origin": locate_origin(origin, (0, 0, 0, 0))}),
            settings=solving,
            given_profile=base,
            corner=corner_named(origin),
            from_cut=given.get("from_cut"),
            given={name: value for name, value in settings.items() if value is not None},
        )
        check_count("--from-cut", 1 if job.from_cut is None else job.from_cut, 1, limits.SEGMENTS)
        check_fit(job.preparation, job.settings)
        if base is None:
            return job
        rules = {name: getattr(solving, name) for name in RULES}
        own = _among(values, (*SPEEDS, *PROFILE_ONLY))
        profile = base.changed(**own, **rules, process=process)
        on_machine: dict[str, Any] = {
            "guess": job.reading.guess,
            "abilities": profile.abilities(),
            "scoring": profile.scoring(),
            "bed": profile.bed,
            "motor_step": profile.motor_step,
            "for_a_machine": True,
            "may_move": job.corner is None,  # an origin at the drawing's corner would stay behind
        }
        # The head starts at the machine's own (0, 0), unless another point is given.
        machine = replace(job.machine, origin=job.machine.origin or profile.axes()[0])
        reading = replace(job.reading, engraves=job.reading.guess and "fill" in profile.abilities())
        return replace(
            job,
            profile=profile,
            machine=machine,
            reading=reading,
            preparation=replace(job.preparation, **on_machine),
        )

    def changed(self, **settings: Any) -> "Job":
        """The job that `Job.of` gives with these settings too. See `combined`."""
        return Job.of(**combined(self.given, settings)) if settings else self

    @property
    def process(self) -> Process:
        """How the beam is run: kerf, leads, tabs and passes."""
        return self.preparation.process

    @property
    def shaping(self) -> Preparation:
        """The preparation, with what the rules for the path ask of the graph."""
        directed, anywhere = self.settings.direction != "any", self.settings.entry == "anywhere"
        return replace(self.preparation, directed=directed, anywhere=anywhere)

    @property
    def search(self) -> Settings:
        """The settings for that graph. With a lead-in, the places where it fits have become the vertices."""
        settings = replace(self.settings, entry="vertices") if self.process.lead_in else self.settings
        # Only with an acceleration is the program timed axis by axis.
        if settings.stop_early and self.process.acceleration and not settings.splits:
            return replace(settings, break_ties=True)
        return settings

    @property
    def material_name(self) -> str | None:
        """That of the profile's material, if one is chosen."""
        material = self.profile.chosen_material if self.profile else None
        return material.name if material else None

    @property
    def named_layers(self) -> list[str]:
        """Those that a drawing must have. A profile's operations are for many drawings, so not theirs."""
        of_profile = self.given_profile.process.operations if self.given_profile else ()
        asked = [own.layer for own in self.process.operations if own not in of_profile]
        return [*asked, *(name for name, _ in self.reading.roles)]

    def located(self, bounds: Bounds) -> "Job":
        """The job for a drawing with these bounds, which place an origin that is given as a corner."""
        if self.corner is None:
            return self
        return replace(self, machine=replace(self.machine, origin=locate_origin(self.corner, bounds)))

    def values(self) -> dict[str, Any]:
        """Every setting by its name. Lengths are in mm, and speeds in mm a second."""
        parts = (self.profile, self.preparation, self.reading, self.process, self.machine, self.settings)
        found = {name: value for part in parts if part for name, value in vars(part).items()}
        found |= {"profile": self.profile, "origin": self.corner or self.machine.origin}
        found |= {"material": self.material_name, "from_cut": self.from_cut}
        return {name: found.get(name) for name in (*BY_NAME, "model")}

    if not TYPE_CHECKING:  # so that a misspelt name is still a type error

        def __getattr__(self, name: str) -> Any:
            if name not in (*BY_NAME, "model"):
                raise AttributeError(f"a Job has no setting {name!r}")
            return self.values()[name]


def combined(general: dict[str, Any], special: dict[str, Any]) -> dict[str, Any]:
    """Both settings, of which the special ones win. Roles, operations and lists of layers add up."""
    both = general | {name: value for name, value in special.items() if value is not None}
    for name, parse in _ADDING_UP.items():
        if general.get(name) and special.get(name):
            both[name] = (*parse(general[name]), *parse(special[name]))
    return both


def _parsed(name: str, value: Any) -> Any:
    if name == "capacity":  # text, since in a study it may be a share
        return parse_length(value, "the capacity")
    if name == "solver_options":
        return parse_solver_options(value)
    if name == "solver":
        return BY_NAME[name].parsed(value).strip().lower()
    if name == "roles":
        return parse_roles(value)
    if name in BY_NAME and BY_NAME[name].kind is Kind.PLACES:
        return parse_places(value, BY_NAME[name].flag)
    return value if name in ("profile", *_OTHER_NAMES) else BY_NAME[name].parsed(value)


def _among(values: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in names}


def _made(part: Any, values: dict[str, Any]) -> Any:
    return part(**_among(values, tuple(own.name for own in fields(part))))


def _base_profile(given: dict[str, Any]) -> Profile | None:
    if "profile" not in given:
        for name in _among(given, (*PROFILE_ONLY, "material")):
            raise InputError(f"{BY_NAME[name].flag} needs --machine: power and feed are never guessed")
        return None
    try:
        profile = as_profile(given["profile"])
    except InputError:  # a file may lack a value that the caller gives
        profile = load_profile(given["profile"], **_among(given, (*SPEEDS, *PROFILE_ONLY, *PROCESS)))
    return profile.for_material(given.get("material"))


def _offered_by(profile: Profile | None, given: dict[str, Any]) -> dict[str, Any]:
    """The profile's speeds, and those of its rules that the caller's model and order can keep."""
    if profile is None:
        return {}
    offered = {name: getattr(profile, name) for name in SPEEDS}
    offered |= path_rules(
        profile, given.get("model", "auto"), given.get("split_crossings", True), **dict.fromkeys(RULES)
    )
    if given.get("order") == "free":
        offered["avoid_loose"] = False
    return offered


def path_rules(
    profile: Profile | None, model: str, split_crossings: bool, **given: str | None
) -> dict[str, Any]:
    """The visits, entry and direction to solve with. The profile's are left out where they cannot be kept."""
    usable = profile is not None and model in ENGINE_MODELS and split_crossings
    rules = {name: getattr(profile, name) for name in given} if usable else {}
    return rules | {name: value for name, value in given.items() if value is not None}


def check_fit(preparation: Preparation, settings: Settings) -> None:
    """Raise if these options contradict each other."""
    process = preparation.process
    if not preparation.split_crossings:
        if settings.held:
            raise InputError("the holding order needs lines split where they cross: use --order free")
        if settings.whole or settings.direction != "any" or preparation.needs_sides:
            raise InputError(
                "whole contours, a direction, kerf, leads and tabs need lines split where they cross"
            )
    if preparation.entry_layer is not None and (preparation.entry_spacing or settings.entry == "anywhere"):
        raise InputError(
            "--entry-layer names the only entries, so it goes with no other --entry or --entry-spacing"
        )
    if process.avoid_loose and not settings.held:
        raise InputError(
            "--avoid-loose needs --order held: in the free order a cut may start on a loose piece"
        )
