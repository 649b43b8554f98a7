"""G-code in millimetres, with the beam switched off before every air move."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cpdp.check import check_toolpath
from cpdp.dialects import DIALECTS
from cpdp.errors import InputError
from cpdp.files import write_file
from cpdp.profile import Profile
from cpdp.segments import Segments
from cpdp.toolpath import Job, Operation, Toolpath, toolpath_of
from cpdp.toolpath.moves import Kind, Run

DECIMALS = 4
# Arcs flatter than this are written as lines: rounding could turn a very short one into a full circle.
FLATTEST_ARC = 2e-4
# GRBL reads eight digits of a number, so an arc about a centre farther off than this is written as lines.
LARGEST_RADIUS = 9999.0


def write_gcode(plan: Job, profile: Profile, path: str | os.PathLike[str]) -> list[Path]:
    """One program for each head; with several, sheet.nc becomes sheet-1.nc and so on."""
    texts = programs(plan, profile)
    files = program_files(Path(path), len(texts))
    for file, text in zip(files, texts, strict=True):
        write_file(file, text)
    return files


def program_files(path: Path, heads: int) -> list[Path]:
    """The files that `write_gcode` writes."""
    return [path.with_stem(f"{path.stem}-{head + 1}") for head in range(heads)] if heads > 1 else [path]


def programs(plan: Job, profile: Profile) -> list[str]:
    """The text for each head, once the moves have passed the checker."""
    toolpath = toolpath_of(plan, profile)
    if profile.process.kerf and not toolpath.sheet.process.kerf:
        raise InputError(
            "the profile has a kerf, but the plan was solved with none: give cpdp.solve the profile"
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
    rapids: list[str] = []
    for run in toolpath.runs():
        if run.operation != named:
            named = run.operation
            yield _comment(profile, named.name)
        if not run.lit:
            rapids += [_rapid(profile, end) for end in toolpath.moves.end[run.rows].tolist()]
            continue
        if lines := _cut(toolpath, run, profile):
            yield from (*rapids, *lines)
            rapids = []
        elif not toolpath.sheet.process.avoid_loose:  # nothing is left of it at four decimals
            rapids = []
    yield from rapids


def _cut(toolpath: Toolpath, run: Run, profile: Profile) -> list[str]:
    """From the pierce to the beam going off."""
    dialect, operation = DIALECTS[profile.dialect], run.operation
    moves, feed = toolpath.moves[run.rows], float(toolpath.feed[run.rows.start])
    overcuts = np.flatnonzero((toolpath.kind[run.rows] == Kind.OVERCUT) & bool(dialect.dark_overcut))
    lines = _feed_moves(moves[: overcuts[0]] if len(overcuts) else moves)
    if not lines:
        return []
    slowing, restoring = [], []
    if dialect.feed_percent and feed != operation.speed:
        slowing = [dialect.feed_percent.format(_number(100 * feed / operation.speed))]
        restoring = [dialect.feed_percent.format(0)]
        feed = operation.speed
    lines[0] += _feed(feed)
    if dialect.dark_overcut and len(overcuts):
        lines += [dialect.dark_overcut[0], *_feed_moves(moves[overcuts[0] :])]
        restoring.append(dialect.dark_overcut[1])
    if operation.marks and dialect.scribe:
        return [dialect.scribe[0], *lines, dialect.scribe[1]]
    return [*_pierce(profile, operation), *slowing, *lines, profile.beam_off, *restoring]


def _pierce(profile: Profile, operation: Operation) -> Iterator[str]:
    dialect = DIALECTS[profile.dialect]
    power = operation.power or (profile.mark_power if operation.marks else None) or profile.power
    beam_on = profile.beam_on.replace("{power}", _number(power))
    piercing = beam_on
    if operation.dwell and dialect.dark_after_rapid:
        yield "G1" + _feed(operation.speed)
        piercing = re.sub(r"(?i)M0?4(?!\d)", "M3", beam_on)  # M4 is dark at rest
    yield piercing
    if operation.dwell and dialect.dwell_units:
        yield f"G4 P{_number(operation.dwell * dialect.dwell_units)}"
    if piercing != beam_on:
        yield beam_on


def _feed_moves(trail: Segments) -> list[str]:
    huge = (trail.bulge != 0) & (np.abs(trail.centre - trail.start) > LARGEST_RADIUS)
    if huge.any():
        counts = np.ceil(np.sqrt(np.abs(trail.sagitta) / (FLATTEST_ARC / 2)))
        trail, _ = trail.divide(np.where(huge, counts, 1).astype(int))
    # The centre comes from the ends as printed, so the two radii agree to the last digit.
    printed = Segments(np.round(trail.start, DECIMALS), np.round(trail.end, DECIMALS), trail.bulge)
    printed = printed[printed.start != printed.end]
    moves = []
    for end, offset, sagitta in zip(
        printed.end.tolist(), (printed.centre - printed.start).tolist(), printed.sagitta.tolist(), strict=True
    ):
        if abs(sagitta) < FLATTEST_ARC:
            moves.append(f"G1 {_words('XY', end)}")
        else:
            moves.append(f"G{3 if sagitta > 0 else 2} {_words('XY', end)} {_words('IJ', offset)}")
    return moves


def _rapid(profile: Profile, point: complex) -> str:
    feed = _feed(profile.air_speed) if DIALECTS[profile.dialect].rapid_needs_feed else ""
    return f"G0 {_words('XY', complex(np.round(point, DECIMALS)))}{feed}"


def _feed(speed: float) -> str:
    return f" F{_number(speed * 60)}"


def _words(letters: str, point: complex) -> str:
    return f"{letters[0]}{_number(point.real)} {letters[1]}{_number(point.imag)}"


def _number(value: float) -> str:
    return f"{value:z.{DECIMALS}f}".rstrip("0").rstrip(".")


def _comment(profile: Profile, text: str) -> str:
    """A fixed prefix and few characters: controllers act on MSG, !, ? and ~ even inside comments."""
    return DIALECTS[profile.dialect].comment.format("cpdp: " + re.sub(r"[^A-Za-z0-9 .,_-]", "_", text)[:60])
