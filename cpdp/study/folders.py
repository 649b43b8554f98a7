"""Where a study keeps what, relative to its folder, which is the working folder."""

import hashlib
import os
from pathlib import Path
from urllib.parse import quote

PARAMS, SETS = Path("params.yaml"), Path("params")
LAYOUTS, INGESTED, CLEAN, GRAPHS, PLANS = (
    Path("data", n) for n in ("layouts", "ingested", "clean", "graphs", "plans")
)
RESULTS = Path("results")
ROWS = RESULTS / "results.parquet"
# Each stage's folder lists its instances in this file, with the reason where one has failed.
INDEX = "index.json"


def home() -> Path:
    """Solved plans and Prefect's records. Experiments, which run in copies, share their study's."""
    return Path(os.environ.get("CPDP_HOME") or Path(os.environ.get("DVC_ROOT", "."), ".cpdp")).absolute()


def file_name(instance: str, model: str = "") -> str:
    """A name that any file system takes, and that differs for any two instances."""
    safe = quote(instance, safe="", errors="replace")
    if safe != instance.lower() or len(safe) > 80:
        safe = f"{safe[:80].replace('%', '_')}-{hashlib.sha256(os.fsencode(instance)).hexdigest()[:10]}"
    return f"{safe}.{model}.parquet" if model else f"{safe}.parquet"
