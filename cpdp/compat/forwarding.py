"""The import hook that gives old modules and old names."""

import importlib
import pkgutil
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from cpdp.compat.moved import MOVED, NAMES, WITH_OLD_ATTRIBUTES


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname not in MOVED and fullname not in NAMES and fullname not in WITH_OLD_ATTRIBUTES:
            return None
        spec = None if fullname in MOVED else PathFinder.find_spec(fullname, path)
        if spec is None or spec.loader is None:
            return ModuleSpec(fullname, _GoneModule())
        spec.loader = _PresentModule(spec.loader)
        return spec


class _GoneModule(Loader):
    """Loads a module that no longer has a file."""

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name not in NAMES:  # it is the module at its new place, so that both names share one state
            sys.modules[name] = importlib.import_module(MOVED[name])
            return
        if name in MOVED:
            moved = vars(importlib.import_module(MOVED[name]))
            vars(module).update({key: value for key, value in moved.items() if not key.startswith("__")})
        vars(module).update({key: pkgutil.resolve_name(place) for key, place in NAMES[name].items()})


class _PresentModule(Loader):
    """Loads a module from its file, and lets it find the names that it has lost when they are asked for."""

    def __init__(self, loader: Loader) -> None:
        self.loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self.loader.exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)
        if module.__name__ in WITH_OLD_ATTRIBUTES:
            importlib.import_module(WITH_OLD_ATTRIBUTES[module.__name__])


def _old_name(module: str, name: str) -> Any:
    if name not in NAMES.get(module, ()):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return pkgutil.resolve_name(NAMES[module][name])


def forward_old_names() -> None:
    """From now on, the modules and the names of earlier releases can be imported."""
    sys.meta_path.insert(0, _Finder())
