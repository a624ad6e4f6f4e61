"""Lotwise: production plans whose service level holds on demand they have never seen.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lotwise.version import __version__ as __version__

if TYPE_CHECKING:
    from lotwise.cases.rolling import roll
    from lotwise.domain import Plan, Problem, Progress, Result, Settings, SettingsError
    from lotwise.inputs import InputError, load
    from lotwise.planning import solve
    from lotwise.reports.contents import tables
    from lotwise.reports.folder import save
    from lotwise.reports.reopen import read_previous

__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Settings",
    "SettingsError",
    "load",
    "read_previous",
    "roll",
    "save",
    "solve",
    "tables",
]

_HOMES = {
    "read_previous": "reports.reopen",
    "InputError": "inputs",
    "load": "inputs",
    "roll": "cases.rolling",
    "solve": "planning",
    "save": "reports.folder",
    "tables": "reports.contents",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a worker process loads only what it runs.
    if name not in __all__:
        raise AttributeError(f"module 'lotwise' has no attribute '{name}'")
    return getattr(import_module(f"lotwise.{_HOMES.get(name, 'domain')}"), name)
