"""`params.yaml`, checked. A key that is left out has its default, from here or from `cpdp.job.options`."""

import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    create_model,
    model_validator,
)
from ruamel.yaml import YAML, YAMLError

from cpdp.errors import InputError, unknown
from cpdp.job.job import Job
from cpdp.job.machine import Bounds, Machine
from cpdp.job.nesting import NEST_OPTIONS, Nesting
from cpdp.job.options import (
    SECTIONS,
    SPEEDS,
    Kind,
    Option,
    in_study_words,
    options_of,
)
from cpdp.job.preparation import Preparation
from cpdp.job.profile import Profile, built_in_profiles
from cpdp.job.settings import ENGINE_MODELS, MODELS, Settings, usual_name
from cpdp.job.solvers import parse_solver_options
from cpdp.job.units import check_number, parse_length, parse_speed
from cpdp.study import folders
from cpdp.support.files import read_text

FORMAT = 1
# The sections that decide a result. Each may hold other values for some files.
SHEET_SECTIONS = SECTIONS
_WITH_FILES = ("nest", *SECTIONS)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value or []


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _edge_limits(value: Any) -> Any:
    """Checked here, since Pydantic would give one complaint for each form that the value may take."""
    for limit in value.values() if isinstance(value, dict) else [value]:
        if limit is not None:
            TypeAdapter(Count).validate_python(limit)
    return value


def _small(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Word = Annotated[str, BeforeValidator(_small)]
Names = Annotated[list[str], BeforeValidator(_listed)]
Number = Annotated[float, BeforeValidator(_no_flag)]
Whole = Annotated[int, BeforeValidator(_no_flag)]
Count = Annotated[Whole, Field(gt=0)]
EdgeLimits = Annotated[Count | dict[Word, Count | None] | None, BeforeValidator(_edge_limits)]
Length = Annotated[float, BeforeValidator(parse_length), Field(gt=0)]
Speed = Annotated[float, BeforeValidator(parse_speed)]
_OrEmpty = BeforeValidator(lambda value: value or {})
_TYPES: dict[Kind, Any] = {
    Kind.SWITCH: bool,
    Kind.WHOLE: Whole,
    Kind.NUMBER: Number,
    Kind.LENGTH: Length,
    Kind.WIDTH: Annotated[float, BeforeValidator(parse_length)],
    Kind.TABLE: dict[str, dict[str, Any] | str | bool] | list[str],
    Kind.SPEED: Speed,
    Kind.TEXT: str,
    Kind.NAMES: Names,
    Kind.PLACE: str | list[float | str],
    Kind.ANGLES: str | list[float | str] | float,
    Kind.PLACES: Annotated[list[str | float | list[float | str]], BeforeValidator(_listed)],
}


class Section(BaseModel):
    """Keys and their values, of which an unknown one is refused."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return {} if given is None else given


def _field(option: Option) -> tuple[Any, Any]:
    kind: Any = Word if option.choices or option.name == "solver" else _TYPES[option.kind]
    if "off" in option.choices:  # which older YAML reads as false
        kind = Annotated[kind, BeforeValidator(lambda value: "off" if value is False else value)]
    if "none" in option.choices:  # which YAML also spells null
        kind = Annotated[kind, BeforeValidator(lambda value: value or "none")]
    default = option.study_default or option.default
    if option.repeatable:
        kind |= list[str | list[float | str]]
    return kind | None if default is None else kind, Field(default, description=option.help)


def _options(name: str, section: str) -> Any:
    """A class with a key for each option of a section. Pickling finds it here by its name."""
    options = NEST_OPTIONS.values() if section == "nest" else options_of(section)
    fields: dict[str, Any] = {option.name: _field(option) for option in options}
    return create_model(name, __base__=Section, __module__=__name__, **fields)


NestOptions: Any = _options("NestOptions", "nest")
Reading: Any = _options("Reading", "ingest")
CleanOptions: Any = _options("CleanOptions", "clean")
GraphOptions: Any = _options("GraphOptions", "graph")
MachineOptions: Any = _options("MachineOptions", "machine")
SolveOptions: Any = _options("SolveOptions", "solve")
_Options = TypeVar("_Options")
ByFile = Annotated[dict[str, _Options], _OrEmpty, Field(description="other values for some files")]


def _for_file(section: Any, file: str) -> Any:
    values: dict[str, Any] = {"files": {}}
    for pattern, own in section.files.items():
        if matches_file(file, pattern):
            values |= own.model_dump(exclude_unset=True)
    return section.model_copy(update=values)


class Nest(NestOptions):
    """How the jobs in data/jobs are nested."""

    files: ByFile[NestOptions] = {}
    jobs: Names = Field(["*"], description="names or patterns, within data/jobs")


class Ingest(Reading):
    """How the files are read."""

    files: ByFile[Reading] = {}
    unitless_as_mm: bool = Field(False, description="take a file without units as mm, as a machine does")

    def options_for(self, file: str) -> dict[str, Any]:
        """The arguments of `cpdp.read` for that file."""
        return dict(_for_file(self, file).model_dump(exclude={"files", "unitless_as_mm"}))


class Clean(CleanOptions):
    """How the geometry is cleaned."""

    files: ByFile[CleanOptions] = {}


class Graph(GraphOptions):
    """Where cuts may begin, and what is cut twice."""

    files: ByFile[GraphOptions] = {}


class MachineSection(MachineOptions):
    """What a path costs, and the profile that programs are written for."""

    files: ByFile[MachineOptions] = {}

    def job(self) -> Job:
        """With this section's values alone."""
        return Job.of(**self.model_dump(exclude={"files"}))

    def load_profile(self) -> Profile | None:
        """The named profile, with this section's values in place of its own."""
        return self.job().profile

    def machine(self, bounds: Bounds) -> Machine:
        """For a drawing with these bounds, which place an origin that is given as a corner."""
        return self.job().located(bounds).machine

    def check(self) -> None:
        """Raise unless these values make a machine."""
        if self.profile is not None:
            in_study = folders.MACHINES in Path(self.profile).parents
            if not in_study and self.profile.lower() not in built_in_profiles():
                choices = ", ".join(built_in_profiles())
                raise InputError(f"machine.profile must be {choices} or a file in {folders.MACHINES}/")
            if self.cut_speed == self.air_speed == 1:
                raise InputError(
                    "speeds of 1 would replace those of machine.profile: "
                    "set machine.cut_speed, air_speed and pierce_time to null"
                )
        self.job()


def _of_model(values: Mapping[str, Any], model: str, default: Any = None) -> Any:
    return {usual_name(name): value for name, value in values.items()}.get(usual_name(model), default)


class Solving(SolveOptions):
    """How an instance is solved, how often, and what is kept of that."""

    repeats: Whole = Field(1, gt=0, description="solve with this many seeds, counting up from seed")
    write_model: Annotated[Literal["lp", "mps"] | None, BeforeValidator(_small)] = Field(
        None, description="keep each Pyomo model in data/plans, as lp or mps"
    )
    solver_log: bool = Field(False, description="and the solver's log")


class Solve(Solving):
    """Which models solve which instances, and within what limits."""

    files: ByFile[Solving] = {}
    models: Annotated[list[Word], BeforeValidator(_listed), Field(min_length=1)] = Field(
        ["tsp", "gtsp", "parity"], description=f"any of {', '.join(MODELS)}, or one in models/"
    )
    instances: Names = Field(["*"], description="names or patterns")
    limit_factors: Annotated[dict[Word, Number], _OrEmpty] = Field(
        {}, description="for some models, that many times the time limit"
    )
    most_model_edges: EdgeLimits = Field(
        400, description="larger instances get the engine alone; one number, or one for each model"
    )

    def most_edges(self, model: str) -> float:
        """The size above which that model is not run."""
        if isinstance(self.most_model_edges, dict):
            return _of_model(self.most_model_edges, model) or math.inf
        return math.inf if model in ENGINE_MODELS else self.most_model_edges or math.inf

    def values_for(self, model: str, cut_length: float, repeat: int = 0) -> dict[str, Any]:
        """What a model does not use is left out, so that changing it solves nothing again."""
        values = {option.name: getattr(self, option.name) for option in options_of("solve")}
        if self.capacity is not None:
            share = cut_length / 100 if self.capacity.strip().endswith("%") else 1
            values["capacity"] = share * parse_length(self.capacity.strip().removesuffix("%"), "the capacity")
        values["seed"] += repeat
        values["time_limit"] *= _of_model(self.limit_factors, model, 1)
        own = folders.own_models()
        if model not in (*MODELS, *own):
            raise unknown("model", model, [*MODELS, *own])
        values["solver_options"] = parse_solver_options(self.solver_options)
        Settings("ecvrp", **values)  # that model takes them all, so those that are left out are checked too
        unused = ("solver", "solver_options", "start") if model in ENGINE_MODELS else ("iterations",)
        used = {name: value for name, value in values.items() if name not in unused}
        return {"model": own.get(model, model), **used}

    def settings(self, model: str, cut_length: float, repeat: int = 0) -> Settings:
        """With this section's values alone."""
        return Job.of(**self.values_for(model, cut_length, repeat)).settings


class Evaluate(Section):
    """How results are checked and shown."""

    tolerance: Number = Field(default=1e-5, gt=0)
    artifact_pictures: Whole = Field(default=12, ge=0)


class Run(Section):
    """Where and how the stages run. It changes no result."""

    workers: Whole | None = Field(default=None, gt=0)
    memory_gb: Number = Field(default=4.0, gt=0)
    dask_address: str | None = None
    keep_days: Number | None = Field(default=90, ge=0, description="older runs are pruned; null: none is")
    keep_runs: Whole = Field(default=30, gt=0, description="but this many of the newest always stay")


class Schedule(Section):
    """When `cpdp serve` runs the study."""

    cron: str | None = None
    timezone: str = "UTC"
    every_seconds: Number | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.every_seconds is not None:
            check_number("every_seconds", self.every_seconds)
            if self.cron:
                raise InputError("give cron or every_seconds, not both")
        return self


class Params(Section):
    """The whole of `params.yaml`."""

    format: Whole = Field(default=FORMAT, ge=1)
    nest: Nest = Nest()
    ingest: Ingest = Ingest()
    clean: Clean = Clean()
    graph: Graph = Graph()
    machine: MachineSection = MachineSection()
    solve: Solve = Solve()
    evaluate: Evaluate = Evaluate()
    run: Run = Run()
    schedule: Schedule = Schedule()

    def for_file(self, file: str) -> Self:
        """With the values that this file has."""
        return self.model_copy(update={name: _for_file(getattr(self, name), file) for name in _WITH_FILES})

    def with_settings(self, settings: dict[str, Any]) -> Self:
        """With an order's settings, by their names in Python, in the place of its own."""
        sections = {}
        for name in ("ingest", "clean", "graph", "machine"):
            section = getattr(self, name)
            if own := {key: value for key, value in settings.items() if key in type(section).model_fields}:
                sections[name] = section.model_validate(section.model_dump(exclude_unset=True) | own)
        if (
            "profile" in settings and not self.machine.profile
        ):  # the paper's speeds would replace the profile's
            unset = dict.fromkeys(set(SPEEDS) - settings.keys())
            sections["machine"] = sections["machine"].model_copy(update=unset)
        return self.model_copy(update=sections)

    def patterns(self) -> list[tuple[str, str]]:
        """Each section and pattern under which some files have their own values."""
        return [(name, pattern) for name in SHEET_SECTIONS for pattern in getattr(self, name).files]

    @property
    def names_a_profile(self) -> bool:
        return any(section.profile for section in (self.machine, *self.machine.files.values()))

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.format > FORMAT:
            raise InputError(f"it is in format {self.format}, from a newer cpdp: upgrade to read it")
        for key in ("limit_factors", "most_model_edges"):
            by_model = getattr(self.solve, key)
            for model in (
                by_model.keys() - {*MODELS, *folders.own_models()} if isinstance(by_model, dict) else ()
            ):
                raise unknown(f"model in solve.{key}", model, [*MODELS, *folders.own_models()])
        models = list(map(usual_name, self.solve.models))
        for model in models:
            if models.count(model) > 1:
                raise InputError(f"solve.models names {model} twice")
        self.for_file("").check_sheet()
        for section, pattern in self.patterns():
            try:
                self.for_file(pattern).check_sheet()
            except InputError as error:
                raise InputError(f"{section}.files: {pattern}: {error}") from None
        return self

    def job(self, model: str | None = None, cut_length: float = 1.0, repeat: int = 0) -> Job:
        """For one file, and by default the first model. A capacity may be a share of the `cut_length`."""
        model = model or self.solve.models[0]
        given = {
            option.name: getattr(getattr(self, option.section), option.name)
            for option in options_of("ingest", "clean", "graph", "machine")
        }
        memory_gb = self.run.memory_gb if model == "gtsp" else None
        return Job.of(**given, **self.solve.values_for(model, cut_length, repeat), memory_gb=memory_gb)

    def nesting_job(self, **own: Any) -> tuple[Nesting, Job]:
        """For one file of data/jobs, with its `own` settings for nesting. Nothing is taken from `solve`."""
        nesting = Nesting.of(**self.nest.model_dump(include=set(NEST_OPTIONS)) | own)
        given = {
            option.name: getattr(getattr(self, option.section), option.name)
            for option in options_of("ingest", "clean", "machine")
        }
        of_a_sheet = {"place": None, "from_cut": None}
        return nesting, Job.of(**given | of_a_sheet, seed=nesting.seed, iterations=nesting.iterations)

    def preparation(self) -> Preparation:
        """Of the `job`."""
        return self.job().preparation

    def settings(self, model: str, cut_length: float, repeat: int = 0) -> Settings:
        """Likewise."""
        return self.job(model, cut_length, repeat).settings

    def check_sheet(self) -> None:
        """Raise unless the values for one file fit together."""
        self.machine.check()
        if self.nest.sheet or self.nest.strip:
            self.nesting_job()
        for model in self.solve.models:
            self.job(model)


def matches(name: str, patterns: list[str]) -> bool:
    """Whether the name is or fits one of these, whatever the letter case."""
    return any(name == pattern or fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)


def matches_file(file: str, pattern: str) -> bool:
    """A pattern may leave out the file's ending."""
    stem = file.removesuffix(PurePosixPath(file).suffix)
    return matches(file, [pattern]) or matches(stem, [pattern])


def parse_yaml(text: str, source: object) -> dict[str, Any]:
    """The sections in a text, unchecked."""
    try:
        values = YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or error
        raise InputError(f"{source}: {f'line {mark.line + 1}: ' if mark else ''}{problem}") from None
    if not isinstance(values, dict):
        raise InputError(f"{source}: it is empty, or has no sections such as solve:")
    return values


def check_params(values: Mapping[str, Any], source: object) -> Params:
    """Raises one error, which names the first key at fault."""
    try:
        return Params.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        message = in_study_words(first["msg"].removeprefix("Value error, "))
        if first["type"] == "model_type":
            message = "it must be a section of keys"
        raise InputError(f"{source}: {f'{place}: ' if place else ''}{message}") from None


def load_params(path: Path = folders.PARAMS) -> Params:
    """A study's parameters, checked.

    Args:
        path: its `params.yaml`.
    """
    return check_params(parse_yaml(read_text(path), path), path)


def flatten(values: Mapping[str, Any]) -> dict[str, Any]:
    """Keys as DVC names them: `machine.pierce_time`."""
    flat: dict[str, Any] = {}
    for name, section in values.items():
        if isinstance(section, dict):
            flat |= {f"{name}.{key}": value for key, value in section.items()}
        else:
            flat[name] = section
    return flat


def named_sets() -> list[str]:
    """The names of the files in `params/`."""
    return sorted(path.stem for path in folders.SETS.glob("*.yaml"))


def load_set(name: str) -> dict[str, Any]:
    """The keys that a named set changes."""
    if name not in named_sets():
        raise unknown("parameter set", name, named_sets())
    path = folders.SETS / f"{name}.yaml"
    return flatten(parse_yaml(read_text(path), path))
