"""The checker, which replays a Toolpath against the drawing. It knows no graph, plan or solver."""

from cpdp.check.replay import check_toolpath

__all__ = ["check_toolpath"]
