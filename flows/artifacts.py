"""The gap tables and path pictures, for the Prefect UI."""

import base64
from itertools import islice

from prefect.artifacts import create_image_artifact, create_markdown_artifact

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.reporting import gaps
from cpdp.study.reporting.markup import markdown_text
from cpdp.writers.picture import as_png


def publish(params: Params) -> None:
    create_markdown_artifact(
        (folders.RESULTS / "tables.md").read_text(encoding="utf-8"), "gap-tables", "Gap tables"
    )
    rows = decode_rows(folders.ROWS.read_bytes())
    for row, plan in islice(gaps.best_plans(rows), params.evaluate.artifact_pictures):
        picture = f"data:image/png;base64,{base64.b64encode(as_png(plan)).decode()}"
        create_image_artifact(
            picture, description=markdown_text(f"Path of {row['instance']} by {row['model']}")
        )
