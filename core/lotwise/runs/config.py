"""A server's limits. They come from its environment, never from a visitor or an imported file."""

import math
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from lotwise.runs.records import RunsError


def default_data_dir() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "Lotwise"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "Lotwise"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "lotwise"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class ServerConfig:
    """Each field is read from the variable LOTWISE_<FIELD>."""

    data_dir: Path = field(default_factory=default_data_dir)
    cores: int = field(default_factory=usable_cores)
    max_seconds: int = 3600  # the longest time limit of one solve
    job_memory_mb: int = 6144  # for a job with all its processes; 10,000 items take two thirds of it
    max_queue: int = 200
    scheduler: str | None = None
    public_max_seconds: int = 60
    public_max_jobs: int = 12  # waiting or running, for each public visitor
    public_max_runs: int = 40
    public_max_mb: int = 100
    public_total_mb: int = 2000  # for all public visitors together
    public_expiry_hours: int = 24

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "ServerConfig":
        values: dict[str, Any] = {}
        for setting in fields(cls):
            variable = f"LOTWISE_{setting.name.upper()}"
            if not (text := environment.get(variable, "").strip()):
                continue
            if setting.name == "data_dir":
                values[setting.name] = Path(text).expanduser().absolute()
            elif setting.name == "scheduler":
                values[setting.name] = text
            elif text.isdecimal() and int(text) > 0:
                values[setting.name] = int(text)
            else:
                raise RunsError(f"The server's setting {variable} must be a whole number of 1 or more.")
        return cls(**values)


@dataclass(frozen=True)
class Quota:
    """What one workspace may use."""

    seconds: float
    jobs: float = math.inf
    runs: float = math.inf
    megabytes: float = math.inf
    expiry_hours: float | None = None

    @classmethod
    def of(cls, config: ServerConfig, public: bool) -> "Quota":
        if not public:
            return cls(config.max_seconds)
        return cls(
            min(config.max_seconds, config.public_max_seconds),
            config.public_max_jobs,
            config.public_max_runs,
            config.public_max_mb,
            config.public_expiry_hours,
        )
