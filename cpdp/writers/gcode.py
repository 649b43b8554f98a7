"""G-code in millimetres, with the beam switched off before every air move."""

import re
from collections.abc import Iterator
from pathlib import Path

from cpdp.check import check_toolpath
from cpdp.errors import InputError
from cpdp.job.dialects import DIALECTS
from cpdp.job.profile import Profile, ProfileSource
from cpdp.support.files import FilePath, as_path, write_file
from cpdp.toolpath import Operation, Toolpath, Writable, toolpath_of
from cpdp.toolpath.moves import Kind, Run
from cpdp.writers.motions import Motions, number, words


def write_gcode(plan: Writable, profile: ProfileSource | None, path: FilePath) -> list[Path]:
    """One program for each head; with several, sheet.nc becomes sheet-1.nc and so on."""
    texts = programs(plan, profile)
    files = program_files(as_path(path), len(texts))
    for file, text in zip(files, texts, strict=True):
        write_file(file, text)
    return files


def program_files(path: Path, heads: int) -> list[Path]:
    """The files that `write_gcode` writes."""
    return [path.with_stem(f"{path.stem}-{head + 1}") for head in range(heads)] if heads > 1 else [path]


def programs(plan: Writable, profile: ProfileSource | None = None) -> list[str]:
    """The G-code of each head as text, once its moves have passed the checker.

    Args:
        plan: from `cpdp.solve`.
        profile: [another profile](machines.md#writing-a-plan-with-another-profile) than the plan's.
    """
    toolpath = toolpath_of(plan, profile)
    profile = toolpath.job.profile
    if profile is None:
        raise InputError(
            "G-code needs a profile, since power and feed are never guessed: give cpdp.solve one"
        )
    if (toolpath.lit & toolpath.marking).any():
        profile.check_marking()
    check_toolpath(toolpath)
    profile.check_bed(toolpath.bounds(), toolpath.origin)
    return ["\n".join(_program(toolpath, profile, head)) + "\n" for head in range(toolpath.heads)]


def _program(whole: Toolpath, profile: Profile, head: int) -> Iterator[str]:
    dialect = DIALECTS[profile.dialect]
    yield _comment(profile, str(whole.facts.get("name", "layout")))
    yield _comment(profile, f"{'held' if whole.held else 'free'} order, program {head + 1} of {whole.heads}")
    yield from (*dialect.opening, *dialect.modes, profile.beam_off)
    if profile.header:
        yield from (*profile.header, *dialect.modes, profile.beam_off)  # the header may have changed either
    if profile.material is not None:
        yield from (line.format(profile.material) for line in dialect.material)
    yield from _body(whole.subset(whole.head == head), profile)
    yield from (*profile.footer, *dialect.end)


def _body(toolpath: Toolpath, profile: Profile) -> Iterator[str]:
    """Each change of operation is named, unless all is plain cutting."""
    named = None if toolpath.operation.any() else toolpath.operations[0]
    motions = Motions(toolpath)
    rapids: list[str] = []
    for run in toolpath.runs():
        if run.operation != named:
            named = run.operation
            yield _comment(profile, named.name)
        if not run.lit:
            rapids += [_rapid(profile, end) for end in motions.ends[run.rows]]
            continue
        if lines := _cut(toolpath, motions, run, profile):
            yield from (*rapids, *lines)
            rapids = []
        elif not toolpath.sheet.process.avoid_loose:  # nothing is left of it at four decimals
            rapids = []
    yield from rapids


def _cut(toolpath: Toolpath, motions: Motions, run: Run, profile: Profile) -> list[str]:
    """From the pierce to the beam going off."""
    dialect, operation = DIALECTS[profile.dialect], run.operation
    rows = run.rows
    feed = float(toolpath.feed[rows.start])
    dark_from = rows.stop
    if dialect.dark_overcut and (overcut := toolpath.kind[rows] == Kind.OVERCUT).any():
        dark_from = rows.start + int(overcut.argmax())
    lines = motions.cuts(rows.start, dark_from)
    if not lines:
        return []
    slowing, restoring = [], []
    if dialect.feed_percent and feed != operation.speed:
        slowing = [dialect.feed_percent.format(number(100 * feed / operation.speed))]
        restoring = [dialect.feed_percent.format(0)]
        feed = operation.speed
    lines[0] += _feed(feed)
    if dialect.dark_overcut and dark_from < rows.stop:
        lines += [dialect.dark_overcut[0], *motions.cuts(dark_from, rows.stop)]
        restoring.append(dialect.dark_overcut[1])
    if operation.marks and dialect.scribe:
        return [dialect.scribe[0], *lines, dialect.scribe[1]]
    return [*_pierce(profile, operation), *slowing, *lines, profile.beam_off, *restoring]


def _pierce(profile: Profile, operation: Operation) -> Iterator[str]:
    dialect = DIALECTS[profile.dialect]
    power = operation.power or (profile.mark_power if operation.marks else None) or profile.power
    beam_on = profile.beam_on.replace("{power}", number(power))
    piercing = beam_on
    if operation.dwell and dialect.dark_after_rapid:
        yield "G1" + _feed(operation.speed)
        piercing = re.sub(r"(?i)M0?4(?!\d)", "M3", beam_on)  # M4 is dark at rest
    yield piercing
    if operation.dwell and dialect.dwell_units:
        yield f"G4 P{number(operation.dwell * dialect.dwell_units)}"
    if piercing != beam_on:
        yield beam_on


def _rapid(profile: Profile, point: complex) -> str:
    feed = _feed(profile.air_speed) if DIALECTS[profile.dialect].rapid_needs_feed else ""
    return f"G0 {words('XY', point)}{feed}"


def _feed(speed: float) -> str:
    return f" F{number(speed * 60)}"


def _comment(profile: Profile, text: str) -> str:
    """A fixed prefix and few characters: controllers act on MSG, !, ? and ~ even inside comments."""
    return DIALECTS[profile.dialect].comment.format("cpdp: " + re.sub(r"[^A-Za-z0-9 .,_-]", "_", text)[:60])
