"""G-code in millimetres, with the beam switched off before every air move."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from cpdp.dialects import DIALECTS
from cpdp.errors import InputError
from cpdp.files import write_file
from cpdp.plan import Plan
from cpdp.profile import Profile
from cpdp.segments import Segments
from cpdp.verify import verify

DECIMALS = 4
# Arcs flatter than this are written as lines: rounding could turn a very short one into a full circle.
FLATTEST_ARC = 2e-4
# GRBL reads eight digits of a number, so an arc about a centre farther off than this is written as lines.
LARGEST_RADIUS = 9999.0


def write_gcode(plan: Plan, profile: Profile, path: str | os.PathLike[str]) -> list[Path]:
    """One program for each head; with several, sheet.nc becomes sheet-1.nc and so on."""
    texts = programs(plan, profile)
    files = program_files(plan, Path(path))
    for file, text in zip(files, texts, strict=True):
        write_file(file, text)
    return files


def program_files(plan: Plan, path: Path) -> list[Path]:
    """The files that `write_gcode` writes."""
    heads = range(1, len(plan.routes) + 1)
    return [path.with_stem(f"{path.stem}-{head}") for head in heads] if len(heads) > 1 else [path]


def programs(plan: Plan, profile: Profile) -> list[str]:
    """Feeds and dwell are the profile's, whatever the plan was optimised for."""
    if not plan.routes:
        raise InputError("the plan has no path to write")
    verify(plan)
    profile.check_bed(plan.graph.pieces.bounds(), plan.machine.origin)
    if plan.marks:
        profile.check_marking()
        profile.check_bed(plan.marks.graph.pieces.bounds(), plan.machine.origin)
    return ["\n".join(_program(plan, profile, head)) + "\n" for head in range(len(plan.routes))]


def _program(plan: Plan, profile: Profile, head: int) -> Iterator[str]:
    dialect = DIALECTS[profile.dialect]
    yield _comment(profile, str(plan.drawing.get("name", "layout")))
    yield _comment(profile, f"{plan.settings.order} order, program {head + 1} of {len(plan.routes)}")
    yield from dialect.modes
    yield profile.beam_off
    if profile.header:
        yield from (*profile.header, *dialect.modes, profile.beam_off)  # the header may have changed either
    if plan.marks and profile.mark_power and head == 0:
        yield _comment(profile, "marking")
        speed = profile.mark_speed or profile.cut_speed
        yield from _trails(plan.marks.trails(), profile, speed, profile.mark_power, 0)
        yield _comment(profile, "cutting")
    yield from _trails(plan.trails(head), profile, profile.cut_speed, profile.power, profile.pierce_time)
    yield _rapid(profile, plan.machine.origin)
    yield from (*profile.footer, *dialect.end)


def _trails(
    trails: Iterable[Segments], profile: Profile, speed: float, power: float, dwell: float
) -> Iterator[str]:
    dialect, feed = DIALECTS[profile.dialect], f" F{_number(speed * 60)}"
    beam_on = profile.beam_on.replace("{power}", _number(power))
    for trail in trails:
        moves = _moves(trail)
        if not moves:
            continue
        yield _rapid(profile, complex(trail.start[0]))
        piercing = beam_on
        if dwell and dialect.dark_after_rapid:
            yield "G1" + feed
            piercing = re.sub(r"(?i)M0?4(?!\d)", "M3", beam_on)  # M4 is dark at rest
        yield piercing
        if dwell:
            yield f"G4 P{_number(dwell * dialect.dwell_units)}"
        if piercing != beam_on:
            yield beam_on
        yield from (moves[0] + feed, *moves[1:], profile.beam_off)


def _moves(trail: Segments) -> list[str]:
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
    feed = f" F{_number(profile.air_speed * 60)}" if DIALECTS[profile.dialect].rapid_needs_feed else ""
    return f"G0 {_words('XY', complex(np.round(point, DECIMALS)))}{feed}"


def _words(letters: str, point: complex) -> str:
    return f"{letters[0]}{_number(point.real)} {letters[1]}{_number(point.imag)}"


def _number(value: float) -> str:
    return f"{value:z.{DECIMALS}f}".rstrip("0").rstrip(".")


def _comment(profile: Profile, text: str) -> str:
    """A fixed prefix and few characters: controllers act on MSG, !, ? and ~ even inside comments."""
    return DIALECTS[profile.dialect].comment.format("cpdp: " + re.sub(r"[^A-Za-z0-9 .,_-]", "_", text)[:60])
