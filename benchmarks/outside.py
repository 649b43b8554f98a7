"""Scoring a program by outside tools, which read nothing but its text."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import cpdp
from cpdp.errors import VerificationError
from cpdp.job.profile import Profile
from cpdp.writers.gcode import programs, write_gcode


def solved(drawing: Any, settings: dict[str, Any]) -> tuple[cpdp.Plan | None, str]:
    """The plan and its program; or None, and why the drawing is refused."""
    try:
        plan = cpdp.solve(drawing, **settings)
        return plan, programs(plan)[0]
    except (cpdp.InputError, VerificationError) as error:
        return None, f"refused: {error}"


def scored(plan: cpdp.Plan, profile: Profile, tool: Path, *arguments: Any) -> dict[str, Any]:
    """The JSON that the tool prints for the plan's program."""
    with tempfile.TemporaryDirectory() as folder:
        program = write_gcode(plan, profile, Path(folder) / "job.nc")[0]
        return dict(
            json.loads(subprocess.check_output([sys.executable, tool, program, *map(str, arguments)]))
        )
