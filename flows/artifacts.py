"""The findings, the gap table and the path pictures, for the Prefect UI."""

import base64
from itertools import islice

from prefect.artifacts import create_image_artifact, create_markdown_artifact

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.reporting.gaps import with_true_gaps
from cpdp.study.reporting.markup import as_markdown, markdown_text
from cpdp.study.reporting.report import failures_of_study, notes_of_study, opening_markdown
from cpdp.study.reporting.tables import MEASURES, solves_table
from cpdp.study.stored import best_plans
from cpdp.writers.picture import as_png


def publish(params: Params) -> None:
    """The UI gives all columns one width, so its table has a few, and a line for each solve."""
    rows = with_true_gaps(decode_rows(folders.ROWS.read_bytes()), params.evaluate.tolerance)
    opening = opening_markdown(rows, failures_of_study(rows), notes_of_study())
    table = as_markdown(solves_table(rows, "Results", MEASURES))
    create_markdown_artifact("\n".join([*opening, table]), "gap-tables", "Gap tables")
    for row, plan in islice(best_plans(rows), params.evaluate.artifact_pictures):
        picture = f"data:image/png;base64,{base64.b64encode(as_png(plan)).decode()}"
        create_image_artifact(
            picture, description=markdown_text(f"Path of {row['instance']} by {row['model']}")
        )
