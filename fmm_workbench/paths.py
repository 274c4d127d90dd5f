"""Where the program's own files are, in a checkout and when installed, and where a user's go."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
_APPLICATION = "fmm-workbench"


def bundled(relative: str) -> Path:
    """A file or folder under ``resources/`` or ``docs/``, named from the project's root."""
    installed = _PACKAGE / "_bundled"
    return (installed if installed.is_dir() else _PACKAGE.parent) / relative


def user_data_dir() -> Path:
    """Settings, recovery journals and logs. ``FMM_WORKBENCH_HOME`` overrides the place."""
    home = os.environ.get("FMM_WORKBENCH_HOME")
    return Path(home) if home else platformdirs.user_data_path(_APPLICATION, appauthor=False)


def user_cache_dir() -> Path:
    """Compiled kernels. ``FMM_WORKBENCH_CACHE`` overrides the place."""
    cache = os.environ.get("FMM_WORKBENCH_CACHE")
    return Path(cache) if cache else platformdirs.user_cache_path(_APPLICATION, appauthor=False)
