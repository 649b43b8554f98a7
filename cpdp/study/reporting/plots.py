"""The points that `dvc plots` draws, and the Vega-Lite template that it draws them with."""

import json
from typing import Any

from cpdp.job.settings import MODELS
from cpdp.storage.results import Row
from cpdp.study.reporting.gaps import by_instance
from cpdp.study.reporting.outcomes import own

_ENDINGS = {"finished": "circle", "timed out": "triangle-up"}
# DVC hands over a point once for each model in dvc.yaml, and names that model in `field`.
TEMPLATE = {
    "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
    "data": {"values": "<DVC_METRIC_DATA>"},
    "title": "<DVC_METRIC_TITLE>",
    "transform": [
        {"filter": "isValid(datum['<DVC_METRIC_Y>'])"},
        {"calculate": "datum[datum.field + ' timed out'] ? 'timed out' : 'finished'", "as": "ending"},
    ],
    "facet": {"column": {"field": "rev", "title": None}},
    "spec": {
        "mark": {"type": "point", "filled": True, "size": 70, "tooltip": True},
        "encoding": {
            "x": {"field": "<DVC_METRIC_X>", "type": "quantitative", "title": "<DVC_METRIC_X_LABEL>"},
            "y": {"field": "<DVC_METRIC_Y>", "type": "quantitative", "title": "<DVC_METRIC_Y_LABEL>"},
            "color": {"field": "field", "type": "nominal", "title": "model"},
            "shape": {
                "field": "ending",
                "type": "nominal",
                "scale": {"domain": list(_ENDINGS), "range": list(_ENDINGS.values())},
            },
            "detail": {"field": "instance", "type": "nominal"},
        },
    },
}


def plot_points(rows: list[Row], measure: str) -> str:
    """A point for each instance, as JSON. DVC draws nothing unless all have the keys of every model."""
    points = []
    models = dict.fromkeys([*MODELS, *(row["model"] for row in rows)])
    for instance, runs in by_instance(rows).items():
        point: dict[str, Any] = {"instance": instance, "edges": next(iter(runs.values()))["edges"]}
        point |= {model: own(runs[model], measure) if model in runs else None for model in models}
        point |= {
            f"{model} timed out": model in runs and runs[model]["stop"] == "time limit" for model in models
        }
        if point["edges"]:
            points.append(point)
    return "[\n" + ",\n".join(map(json.dumps, points)) + "\n]\n"
