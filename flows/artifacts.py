"""The findings, the gap table or the shop's sheets, and the path pictures, for the Prefect UI."""

import base64
import hashlib
import re
from itertools import islice

from prefect.artifacts import create_markdown_artifact

from cpdp.storage.results import decode_rows
from cpdp.study import folders
from cpdp.study.params import Params
from cpdp.study.reporting.gaps import with_true_gaps
from cpdp.study.reporting.markup import as_markdown, markdown_text
from cpdp.study.reporting.report import failures_of_study, notes_of_study, opening_markdown
from cpdp.study.reporting.shop import is_shops, shop_markdown
from cpdp.study.reporting.tables import MEASURES, solves_table
from cpdp.study.stored import best_plans
from cpdp.support.files import printable
from cpdp.writers.picture import as_png


def publish(params: Params) -> None:
    """The UI gives all columns one width, so its table has a few, and a line for each solve."""
    rows = with_true_gaps(decode_rows(folders.ROWS.read_bytes()), params.evaluate.tolerance)
    failures, notes = failures_of_study(rows), notes_of_study()
    if is_shops(rows):
        create_markdown_artifact(shop_markdown(failures, notes), "sheets", "Sheets")
    else:
        table = as_markdown(solves_table(rows, "Results", MEASURES))
        create_markdown_artifact(
            "\n".join([*opening_markdown(rows, failures, notes), table]), "gap-tables", "Gap tables"
        )
    for row, plan in islice(best_plans(rows), params.evaluate.artifact_pictures):
        drawn = folders.PROGRAMS / folders.PREVIEWS / f"{row['instance']}.png"
        picture = base64.b64encode(drawn.read_bytes() if drawn.is_file() else as_png(plan)).decode()
        caption = markdown_text(f"Path of {row['instance']} by {row['model']}")
        # An image artifact would show its address, which here is the whole picture in base64.
        create_markdown_artifact(
            f"![{caption}](data:image/png;base64,{picture})", _key(row["instance"]), caption
        )


def _key(instance: str) -> str:
    """The UI lists an instance's pictures under it. It may hold small letters, digits and dashes."""
    plain = re.sub(r"[^a-z0-9]+", "-", instance.lower()).strip("-")
    if plain == instance:
        return f"path-{plain}"
    return f"path-{plain}-{hashlib.sha256(printable(instance).encode()).hexdigest()[:4]}"
