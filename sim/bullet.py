"""PyBullet, which is an extra."""

from functools import cache
from pathlib import Path
from typing import Any

from and_or.errors import UnsupportedError, install_command
from and_or.quiet import quiet


@cache
def bullet() -> Any:
    try:
        with quiet():
            import pybullet
    except ImportError:
        cause = "scenes need PyBullet, the extra `sim`"
        raise UnsupportedError(cause, install_command("pybullet")) from None
    return pybullet


def bundled(name: str) -> Path:
    """One of the files that come with PyBullet."""
    bullet()
    import pybullet_data

    return Path(pybullet_data.getDataPath(), name)
