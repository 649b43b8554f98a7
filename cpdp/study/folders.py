"""Where a study keeps what, relative to its folder, which is the working folder."""

import hashlib
import os
from pathlib import Path
from urllib.parse import quote

PARAMS = Path("params.yaml")
STAGES = Path("dvc.yaml")
SETS = Path("params")
MACHINES = Path("machines")
MODELS = Path("models")
LAYOUTS = Path("data/layouts")
JOBS = Path("data/jobs")
NESTED = Path("data/nested")
INGESTED = Path("data/ingested")
CLEAN = Path("data/clean")
GRAPHS = Path("data/graphs")
PLANS = Path("data/plans")
RESULTS = Path("results")
ROWS = RESULTS / "results.parquet"
TRACES = RESULTS / "traces.parquet"
NESTS = RESULTS / "nests.json"
REPORT = RESULTS / "report.html"
FIGURES = RESULTS / "figures"
PROGRAMS = RESULTS / "programs"
KEPT = RESULTS / "kept"
LONG_RUN = KEPT / "long-run"
RUNS = Path("runs")
# Each stage's folder lists its instances in this file, with the reason where one has failed.
INDEX = "index.json"
# And here the files that are no sheets, and the patterns that fit no file.
NOTES = "notes.json"
MARKS = "marks"  # the folder, beside the cuts, for the marking layers
SHEETS = "sheets"  # and for all that a program is checked against
PREVIEWS = "previews"


def home() -> Path:
    """Solved plans and Prefect's records. Experiments, which run in copies, share their study's."""
    return Path(os.environ.get("CPDP_HOME") or Path(os.environ.get("DVC_ROOT", "."), ".cpdp")).absolute()


def own_models() -> dict[str, Path]:
    """The study's own models, by name."""
    return {file.stem.lower(): file for file in sorted(MODELS.glob("[!._]*.py"))}


def file_name(instance: str, model: str = "", repeat: int | None = 0) -> str:
    """A name that any file system takes, and that differs for any two instances."""
    safe = quote(instance, safe="", errors="replace")
    if safe != instance.lower() or len(safe) > 80:
        safe = f"{safe[:80].replace('%', '_')}-{hashlib.sha256(os.fsencode(instance)).hexdigest()[:10]}"
    return ".".join(filter(None, [safe, quote(model, safe=""), str(repeat or ""), "parquet"]))
