"""The file by which `prefect deploy` hands a study to a work pool."""

import json
import re
from pathlib import Path

POOL_FILE = Path("prefect.yaml")
_TEXT = """\
# To run this study in a work pool on your own Prefect server, with PREFECT_API_URL set:
#   prefect work-pool create cpdp --type process
#   prefect --no-prompt deploy --all
#   prefect worker start --pool cpdp
# The worker needs cpdp, and this folder at the same path.
deployments:
  - name: {name}
    entrypoint: flows.pooled.study
    work_pool:
      name: cpdp
    concurrency_limit: 1             # runs take turns, so that they do not spoil each other's timings
    enforce_parameter_schema: false  # a run checks its own values
    schedules: []                    # such as [{{cron: "0 2 * * *", timezone: UTC}}]
"""


def deployment_name(folder: Path) -> str:
    """On a server that several studies may share."""
    return re.sub(r"[^\w-]+", "-", folder.resolve().name).strip("-") or "study"


def pool_text(folder: Path) -> str:
    """The content of `prefect.yaml` for the study in that folder."""
    return _TEXT.format(name=json.dumps(f"{deployment_name(folder)}-pool"))
