"""Finds the parts of each feature folder, so that adding a feature edits no list."""

import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import app


def feature_modules(name: str, only: str | None = None) -> list[ModuleType]:
    """Every `app/<feature>/<name>.py`, by its `ORDER` if it has one, and then by the feature's name."""
    features = (found.name for found in pkgutil.iter_modules(app.__path__) if found.ispkg)
    paths = (f"app.{feature}.{name}" for feature in features if feature != "cli" and only in (None, feature))
    modules = [import_module(path) for path in paths if find_spec(path)]
    return sorted(modules, key=lambda module: getattr(module, "ORDER", 0))


def modules_in(package: ModuleType) -> list[ModuleType]:
    names = (found.name for found in pkgutil.iter_modules(package.__path__))
    return [import_module(f"{package.__name__}.{name}") for name in names if not name.startswith("_")]
