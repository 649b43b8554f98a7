"""Result rows made to order."""

from cpdp.storage.results import SCHEMA


def row(objective, bound, stop="proof", model="tsp", status=None, **others):
    if status is None:
        status = "no_solution" if objective is None else "optimal" if objective == bound else "feasible"
    machine = {"cut_speed": 1.0, "air_speed": 1.0, "pierce_time": 0.0, "metric": "euclidean"}
    return {
        **dict.fromkeys(SCHEMA.names),
        **{"instance": "a", "model": model, "objective": objective, "bound": bound, "stop": stop},
        **{"status": status, "edges": 40, "cut_length": 80.0, "seconds": 1.0, "time_limit": 15.0},
        **{
            "pierces": objective and 8,
            "air_length": objective and objective - 80,
            "objective_unit": "length",
        },
        **{"gap": objective and bound and 100 * (1 - bound / objective), "seed": 0, "cpdp_version": "1"},
        **{**machine, "origin_x": 0.0, "origin_y": 0.0, "order": "free", "drawing": "abc", "reason": ""},
        **others,
    }
