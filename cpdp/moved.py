"""Modules that a release had elsewhere. Programs that import them from there keep working."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def _into(new_package: str, old_package: str, names: str) -> dict[str, str]:
    return {f"cpdp.{old_package}.{name}": f"cpdp.{new_package}.{name}" for name in names.split()}


MOVED = {
    "cpdp.engine.clock": "cpdp.clock",
    "cpdp.geometry.faces": "cpdp.faces",
    "cpdp.writers.dialects": "cpdp.dialects",
    "cpdp.engine.capacity": "cpdp.engine.heads.sharing",
    "cpdp.engine.neighbours": "cpdp.engine.space.neighbours",
    **_into("engine.start", "engine", "first_moves holding matching"),
    **_into("engine.search", "engine", "anneal crossover polish"),
    **_into("engine.bounds", "engine", "lagrange priced_sets"),
    **_into("engine.proofs", "engine", "exact flow_cuts program relaxation rooted separation"),
    **_into("storage", "study", "geofiles parquet results"),
    **_into("study.running", "study", "experiment server starting tools"),
    **_into("study.reporting", "study", "charts diff gaps markup report tables"),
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
    sys.meta_path.append(_Forwarder())
