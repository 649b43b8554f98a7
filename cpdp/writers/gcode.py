"""G-code, with the beam switched off before every air move."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from cpdp.check import check_toolpath
from cpdp.check.switching import check_beam_is_off_in_the_air
from cpdp.errors import InputError
from cpdp.job.dialects import DIALECTS
from cpdp.job.profile import HEIGHTS, Profile, ProfileSource
from cpdp.job.roles import role_flag
from cpdp.support.collector import without_collecting
from cpdp.support.files import FilePath, as_path, write_file
from cpdp.toolpath import Operation, Toolpath, Writable, toolpath_of
from cpdp.toolpath.moves import Kind, Run
from cpdp.toolpath.naming import part_names
from cpdp.writers.motions import Motions, number
from cpdp.writers.resuming import CLOSING, SETTING_UP, resumed

LEAST_SHARE = 0.1  # of the feed that QtPlasmaC can slow a cut to


def write_gcode(plan: Writable, profile: ProfileSource | None, path: FilePath) -> list[Path]:
    """One program for each head; with several, sheet.nc becomes sheet-1.nc and so on."""
    return write_programs(programs(plan, profile), path)


def write_programs(texts: list[str], path: FilePath) -> list[Path]:
    """Write the G-code of each head, and return the files."""
    files = program_files(as_path(path), len(texts))
    for file, text in zip(files, texts, strict=True):
        write_file(file, text)
    return files


def program_files(path: Path, heads: int) -> list[Path]:
    """The files that `write_gcode` writes."""
    return [path.with_stem(f"{path.stem}-{head + 1}") for head in range(heads)] if heads > 1 else [path]


@without_collecting()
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
    _check_operations(toolpath, profile)
    check_toolpath(toolpath)
    profile.check_bed(toolpath.bounds(), toolpath.origin)
    texts = []
    cuts = enumerate(part_names(toolpath), start=1)  # the numbers run on through the heads, as in the preview
    for head in range(toolpath.heads):
        lines = list(_Program(toolpath, profile, head, cuts).lines())
        check_beam_is_off_in_the_air(lines, profile.beam_on, profile.beam_off)
        texts.append("\n".join(lines) + "\n")
    return resumed(texts, toolpath.job.from_cut) if toolpath.job.from_cut else texts


def _check_operations(toolpath: Toolpath, profile: Profile) -> None:
    if (toolpath.lit & toolpath.marking).any():
        profile.check_marking()
    for own in (toolpath.operations[used] for used in np.unique(toolpath.operation[toolpath.lit]).tolist()):
        if not own.marks and own.power != profile.power and "{power}" not in profile.beam_on:
            layer = own.name.removeprefix("cutting ")
            raise InputError(
                f"{layer} would be cut through at full power, as this machine's beam is only on or off: "
                f"leave the power out of its operation, or use {role_flag(layer, 'mark')}"
            )


class _Program:
    """That of one head. It keeps track of what earlier lines have left set."""

    def __init__(self, whole: Toolpath, profile: Profile, head: int, cuts: Iterator[tuple[int, str]]) -> None:
        self.cuts = cuts  # the number and the part of each that is to come
        self.title = [
            str(whole.facts.get("name", "layout")),
            f"{'held' if whole.held else 'free'} order, program {head + 1} of {whole.heads}",
        ]
        self.toolpath = whole.subset(whole.head == head)
        self.profile = profile
        self.dialect = DIALECTS[profile.dialect]
        self.motions = Motions(self.toolpath)
        self.axes = self.motions.axes
        self.feed_is_the_materials = profile.material is not None and bool(self.dialect.material)
        self.values = {name: self.axes.length(getattr(profile, name)) for name in HEIGHTS}
        self.values["probe_feed"] = self.axes.feed(profile.probe_speed)
        self.values["top_feed"] = self.axes.feed(float(self.toolpath.feed[self.toolpath.feeding].max()))
        self.here = 0j
        self.air = False
        self.scribing = False
        self.pass_number = 0

    def lines(self) -> Iterator[str]:
        profile, dialect = self.profile, self.dialect
        modes = self._in_its_unit(dialect.modes)
        yield from self._filled_in(profile.first_lines)
        yield from map(self._comment, self.title)
        yield from (*dialect.opening, *modes, profile.beam_off)
        if profile.header:  # it may change either
            yield from (*self._filled_in(profile.header), *modes, profile.beam_off)
        if profile.material is not None:
            yield from (line.format(profile.material) for line in dialect.material)
        yield from self._body()
        yield from self._filled_in(profile.footer)
        yield from self._in_its_unit(dialect.end if profile.end is None else profile.end)
        yield from self._filled_in(profile.last_lines)

    def _in_its_unit(self, lines: Iterable[str]) -> list[str]:
        if not self.axes.inches:
            return list(lines)

        def tolerance(match: re.Match[str]) -> str:
            return f"G64 P{float(match[1]) / self.axes.unit:.1g}"

        return [re.sub(r"G64 P([\d.]+)", tolerance, line.replace("G21", "G20")) for line in lines]

    def _filled_in(self, lines: Iterable[str], feed: float | None = None) -> list[str]:
        """A profile's own lines, with the values that they name in braces."""
        if not lines:
            return []
        place = {
            name: number(value, self.axes.decimals)
            for name, value in (("x", self.here.real), ("y", self.here.imag))
        }
        values = self.values | place | {"feed": self.axes.feed(feed or self.profile.cut_speed)}
        return [re.sub(r"\{(\w+)\}", lambda name: values.get(name[1], name[0]), line) for line in lines]

    def _body(self) -> Iterator[str]:
        """Each cut is a block of its own, which `resumed` can take out. What outlasts it stands before it."""
        toolpath = self.toolpath
        named = None if toolpath.operation.any() else toolpath.operations[0]
        rapids: list[str] = []
        for run in toolpath.runs():
            if run.operation != named:
                named = run.operation
                yield self._comment(named.name)
                yield from self._with_tool(scribe=named.marks)
            if not run.lit:
                rapids += [self._rapid(self.axes.words("XY", end)) for end in self.motions.ends[run.rows]]
                self.here = self.motions.ends[run.rows.stop - 1]
                continue
            cut, part = next(self.cuts)
            if lines := self._scan(run) if run.operation.fills else self._cut(run):
                pause = self._pause(toolpath.pass_of(run))
                if setting_up := [*self._with_air(run.operation.air), *self._in_pass(toolpath.pass_of(run))]:
                    yield from (self._comment(SETTING_UP), *setting_up)
                yield self._comment(f"cut {cut}, {part}" if part else f"cut {cut}")
                yield from (*rapids, *pause, *lines)
                rapids = []
            elif not toolpath.job.process.avoid_loose:  # nothing is left of it at the decimals written
                rapids = []
        yield from (self._comment(CLOSING), *self._with_air(False), *self._in_pass(0), *rapids)

    def _with_tool(self, scribe: bool) -> list[str]:
        """A scribe stands beside the torch, and has its own offset and its own feed."""
        change = self.dialect.tool_change
        if change is None or scribe == self.scribing:
            return []
        self.scribing = scribe
        restoring = self.dialect.material[-1:] if self.feed_is_the_materials and not scribe else ()
        return [*(line.format(int(scribe)) for line in change), *restoring]

    def _with_air(self, air: bool) -> list[str]:
        if air == self.air:
            return []
        self.air = air
        return [self.profile.air_on if air else self.profile.air_off]

    def _pause(self, pass_number: int) -> list[str]:
        """The wait before a further pass."""
        seconds = self.toolpath.job.process.pass_pause * (pass_number > self.pass_number)
        return [self._dwell(seconds)] if seconds else []

    def _dwell(self, seconds: float) -> str:
        dialect = self.dialect
        whole = (
            self.profile.waited(seconds) if dialect.dwell_letter == "S" else seconds
        )  # S takes no fraction
        return f"G4 {dialect.dwell_letter}{number(whole * (dialect.dwell_units or 1))}"

    def _in_pass(self, pass_number: int) -> list[str]:
        """Z moves by steps, so that it ends where it began and needs no zero."""
        down = (pass_number - self.pass_number) * self.toolpath.job.process.pass_step
        self.pass_number = pass_number
        return ["G91", self._rapid(f"Z{self.axes.length(-down)}"), "G90"] if down else []

    def _cut(self, run: Run) -> list[str]:
        """From the pierce to the beam going off."""
        dialect, profile, operation, rows = self.dialect, self.profile, run.operation, run.rows
        dark_from = rows.stop
        if dialect.dark_overcut and (overcut := self.toolpath.kind[rows] == Kind.OVERCUT).any():
            dark_from = rows.start + int(overcut.argmax())
        lines = self.motions.cuts(rows.start, dark_from)
        if not lines:
            return []
        feed = float(self.toolpath.feed[rows.start])
        if operation.marks and dialect.scribe:
            return [dialect.scribe[0], lines[0] + self._feed(feed), *lines[1:], dialect.scribe[1]]
        slowing, restoring = [], []
        full_feed = profile.cut_speed if self.feed_is_the_materials else operation.speed
        has_own_feed = not self.feed_is_the_materials
        if not LEAST_SHARE <= feed / full_feed <= 1:  # the controller would take that for 100%
            restoring = [] if has_own_feed else list(dialect.material[-1:])
            has_own_feed = True
        elif dialect.feed_percent and feed != full_feed:
            slowing = [dialect.feed_percent.format(number(100 * feed / full_feed))]
            restoring = [dialect.feed_percent.format(0)]
            feed = full_feed
        lines[0] += self._feed(feed) if has_own_feed else ""
        lines[0] += f" S{self._power(operation)}" if dialect.power_on_moves else ""
        if dialect.dark_overcut and dark_from < rows.stop:
            lines += [dialect.dark_overcut[0], *self.motions.cuts(dark_from, rows.stop)]
            restoring.append(dialect.dark_overcut[1])
        before, after = (
            self._filled_in(profile.before_pierce, feed),
            self._filled_in(profile.after_pierce, feed),
        )
        self.here = self.motions.ends[rows.stop - 1]
        ending = [
            *self._filled_in(profile.before_beam_off, feed),
            profile.beam_off,
            *restoring,
            *self._filled_in(profile.after_cut, feed),
        ]
        return [*before, *self._pierce(operation), *after, *slowing, *lines, *ending]

    def _scan(self, run: Run) -> list[str]:
        """Each move has its own power, so that the head need not stop to switch the beam."""
        if self.dialect.scanning is None or "fill" not in self.profile.abilities():
            raise InputError(
                "this machine cannot engrave areas: give cpdp.solve its profile, and they are outlined"
            )
        begin, end = self.dialect.scanning
        doses = (self.toolpath.doses(run.rows) * (self.toolpath.kind[run.rows] == Kind.SCAN)).tolist()
        powers = {dose: f" S{self._power(run.operation, dose)}" for dose in set(doses)}
        feeds = self.toolpath.feed[run.rows].tolist()
        words = {feed: self._feed(feed) for feed in set(feeds)}
        lines, last_feed = [], None
        for row, dose, feed in zip(range(run.rows.start, run.rows.stop), doses, feeds, strict=True):
            for line in self.motions.cuts(row, row + 1):
                lines.append(line + powers[dose] + (words[feed] if feed != last_feed else ""))
                last_feed = feed
        return [begin, *lines, end] if lines else []

    def _power(self, operation: Operation, share: float = 1.0) -> str:
        full = operation.power or (self.profile.mark_power if operation.marks else None) or self.profile.power
        return number(share * full)

    def _pierce(self, operation: Operation) -> Iterator[str]:
        beam_on = self.profile.beam_on.replace("{power}", self._power(operation))
        piercing = beam_on
        if operation.dwell and self.dialect.dark_after_rapid:
            yield "G1" + self._feed(operation.speed)
            piercing = re.sub(r"(?i)M0?4(?!\d)", "M3", beam_on)  # M4 is dark at rest
        yield piercing
        if operation.dwell and self.dialect.dwell_units:
            yield self._dwell(operation.dwell)
        if piercing != beam_on:
            yield beam_on

    def _rapid(self, words: str) -> str:
        return f"G0 {words}{self._feed(self.profile.air_speed) if self.dialect.rapid_needs_feed else ''}"

    def _feed(self, speed: float) -> str:
        return f" F{self.axes.feed(speed)}"

    def _comment(self, text: str) -> str:
        """A fixed prefix and few characters: controllers act on MSG, !, ? and ~ even inside comments."""
        return self.dialect.comment.format("cpdp: " + re.sub(r"[^A-Za-z0-9 .,_-]", "_", text)[:60])
