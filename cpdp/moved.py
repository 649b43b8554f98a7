"""Modules that a release had elsewhere. Programs that import them from there keep working."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def _into(new_package: str, old_prefix: str, names: str) -> dict[str, str]:
    return {f"cpdp.{old_prefix}{name}": f"cpdp.{new_package}.{name}" for name in names.split()}


MOVED = {
    **_into("job", "", "dialects limits machine options process profile settings units"),
    **_into("core", "", "colours effort faces graph layout nearness plan rings segments verify"),
    **_into("support", "", "arrays clock collector files host lifeline worker"),
    "cpdp.inspection": "cpdp.sheet.inspection",
    "cpdp.geometry.faces": "cpdp.core.faces",
    "cpdp.geometry.rings": "cpdp.geometry.polygons",
    "cpdp.geometry.sheet": "cpdp.geometry.borders",
    **_into("readers.common", "readers.", "dashes editing fills foreign pen placing trimming xml"),
    **_into("readers.dxf", "readers.dxf_", "blocks document lines pens plane shapes"),
    **_into("readers.geo", "readers.", "geodata geojson geoparquet"),
    **_into("readers.research", "readers.", "edge_list esicup"),
    **_into("readers.svg", "readers.svg_", "drawing exporters frames page paint shapes tree"),
    "cpdp.readers.options": "cpdp.job.reading",
    "cpdp.engine.capacity": "cpdp.engine.heads.sharing",
    "cpdp.engine.clock": "cpdp.support.clock",
    "cpdp.engine.contours.course": "cpdp.engine.contours.strategy",
    "cpdp.engine.contours.entries": "cpdp.engine.contours.best_options",
    "cpdp.engine.contours.units": "cpdp.engine.contours.cutting_units",
    "cpdp.engine.course": "cpdp.engine.strategy",
    "cpdp.engine.kernels": "cpdp.engine",
    **_into("engine.bounds", "engine.kernels.", "ascent growing"),
    **_into("engine.search", "engine.kernels.", "rejoin reorder"),
    "cpdp.engine.kernels.flow": "cpdp.engine.proofs.flow",
    "cpdp.engine.kernels.spatial": "cpdp.engine.space.spatial",
    "cpdp.engine.neighbours": "cpdp.engine.space.neighbours",
    "cpdp.engine.search.gaps": "cpdp.engine.search.insertion_gaps",
    **_into("engine.bounds", "engine.", "lagrange priced_sets"),
    **_into("engine.proofs", "engine.", "exact flow_cuts program relaxation rooted separation"),
    **_into("engine.search", "engine.", "anneal crossover polish"),
    **_into("engine.start", "engine.", "first_moves holding matching"),
    **_into("storage", "study.", "geofiles parquet results"),
    **_into("study.reporting", "study.", "diff gaps markup report tables"),
    **_into("study.running", "study.", "experiment server starting tools"),
    "cpdp.writers.dialects": "cpdp.job.dialects",
}


class _Forwarder(MetaPathFinder, Loader):
    """Gives the module at its new place, so that both names share one state."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def forward_old_names() -> None:
    """From now on, importing an old name gives the module at its new place."""
    sys.meta_path.append(_Forwarder())
