"""`params.yaml`, checked. A key that is left out has the default given here."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from ruamel.yaml import YAML, YAMLError

from cpdp.errors import InputError, unknown
from cpdp.files import read_text
from cpdp.machine import Bounds, Machine, locate_origin
from cpdp.readers.options import ReadOptions
from cpdp.settings import ENGINE_MODELS, Settings
from cpdp.study import folders
from cpdp.units import check_number, parse_length, parse_speed

FORMAT = 1


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value or []


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


Word = Annotated[
    str, BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
]
Names = Annotated[list[str], BeforeValidator(_listed)]
Number = Annotated[float, BeforeValidator(_no_flag)]
Whole = Annotated[int, BeforeValidator(_no_flag)]
Length = Annotated[float, BeforeValidator(parse_length), Field(gt=0)]
Speed = Annotated[float, BeforeValidator(parse_speed)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return {} if given is None else given


class Reading(Section):
    units: str | None = None
    layers: Names = []
    skip_layers: Names = []
    skip_outline: bool = False
    solution: Whole = 0
    dpi: Number | None = None
    curve_tolerance: Length = 0.005

    @model_validator(mode="after")
    def _usable(self) -> Self:
        ReadOptions(self.units, self.solution, self.dpi, self.curve_tolerance)
        return self


class Ingest(Reading):
    files: Annotated[dict[str, Reading], BeforeValidator(lambda value: value or {})] = {}

    def options_for(self, file: str) -> dict[str, Any]:
        options = self.model_dump(exclude={"files"})
        for pattern, own in self.files.items():
            if matches(file, [pattern]):
                options |= own.model_dump(exclude_unset=True)
        return options


class Clean(Section):
    tolerance: Length | None = None
    split_crossings: bool = True


class Graph(Section):
    entry_spacing: Length | None = None


class MachineSection(Section):
    cut_speed: Speed = 1.0
    air_speed: Speed = 1.0
    pierce_time: Number = 0.0
    metric: Word = "euclidean"
    origin: str | list[float | str] = [0.0, 0.0]

    def machine(self, bounds: Bounds) -> Machine:
        origin = locate_origin(
            self.origin if isinstance(self.origin, str) else ",".join(map(str, self.origin)), bounds
        )
        return Machine(self.cut_speed, self.air_speed, self.pierce_time, self.metric, origin)


class Solve(Section):
    models: Annotated[list[Word], BeforeValidator(_listed), Field(min_length=1)] = ["tsp", "gtsp", "parity"]
    instances: Names = ["*"]
    order: Word = "free"
    time_limit: Number = 15.0
    solver: Word = "highs"
    start: Annotated[Word, BeforeValidator(lambda value: value or "none")] = "greedy"
    seed: Whole = 0
    iterations: Whole | None = None
    heads: Whole | None = None
    capacity: str | None = None
    most_model_edges: Whole | None = Field(default=400, gt=0)

    def settings(self, model: str, cut_length: float) -> Settings:
        """What a model does not use is left at its default, so that changing it solves nothing again."""
        capacity = None
        if self.capacity is not None:
            share = cut_length / 100 if self.capacity.strip().endswith("%") else 1
            capacity = share * parse_length(self.capacity.strip().removesuffix("%"), "the capacity")
        asked = (model, self.order, self.time_limit, self.seed)
        Settings(*asked, self.iterations, self.solver, self.start, self.heads, capacity)
        if model in ENGINE_MODELS:
            return Settings(*asked, self.iterations, heads=self.heads, capacity=capacity)
        return Settings(*asked, None, self.solver, self.start, self.heads, capacity)


class Evaluate(Section):
    tolerance: Number = Field(default=1e-5, gt=0)
    artifact_pictures: Whole = Field(default=12, ge=0)


class Run(Section):
    workers: Whole | None = Field(default=None, gt=0)
    memory_gb: Number = Field(default=4.0, gt=0)
    dask_address: str | None = None


class Schedule(Section):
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
    format: Whole = Field(default=FORMAT, ge=1)
    ingest: Ingest = Ingest()
    clean: Clean = Clean()
    graph: Graph = Graph()
    machine: MachineSection = MachineSection()
    solve: Solve = Solve()
    evaluate: Evaluate = Evaluate()
    run: Run = Run()
    schedule: Schedule = Schedule()

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.format > FORMAT:
            raise InputError(f"it is in format {self.format}, from a newer cpdp: upgrade to read it")
        self.machine.machine((0, 0, 1, 1))
        for model in self.solve.models:
            if self.solve.settings(model, 1.0).held and not self.clean.split_crossings:
                raise InputError("solve.order: held needs clean.split_crossings")
            if self.solve.models.count(model) > 1:
                raise InputError(f"solve.models names {model} twice")
        return self


def matches(name: str, patterns: list[str]) -> bool:
    return any(name == pattern or fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)


def parse_yaml(text: str, source: object) -> dict[str, Any]:
    try:
        values = YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        raise InputError(f"{source}: {f'line {mark.line + 1}: ' if mark else ''}{problem}") from None
    if not isinstance(values, dict):
        raise InputError(f"{source}: it is empty, or has no sections such as solve:")
    return values


def check_params(values: Mapping[str, Any], source: object) -> Params:
    try:
        return Params.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        place, message = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
        if first["type"] == "model_type":
            message = "it must be a section of keys"
        raise InputError(f"{source}: {f'{place}: ' if place else ''}{message}") from None


def load_params(path: Path = folders.PARAMS) -> Params:
    return check_params(parse_yaml(read_text(path), path), path)


def flatten(values: Mapping[str, Any]) -> dict[str, Any]:
    """Keys as DVC names them: `machine.pierce_time`."""
    flat: dict[str, Any] = {}
    for name, section in values.items():
        flat |= (
            {f"{name}.{key}": value for key, value in section.items()}
            if isinstance(section, dict)
            else {name: section}
        )
    return flat


def named_sets() -> list[str]:
    return sorted(path.stem for path in folders.SETS.glob("*.yaml"))


def load_set(name: str) -> dict[str, Any]:
    """The keys that a named set changes."""
    if name not in named_sets():
        raise unknown("parameter set", name, named_sets())
    path = folders.SETS / f"{name}.yaml"
    return flatten(parse_yaml(read_text(path), path))
