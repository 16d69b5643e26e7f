"""PyBullet, which is an extra."""

import shlex
import sys
from functools import cache
from pathlib import Path
from typing import Any

from and_or.errors import UnsupportedError
from and_or.quiet import quiet


@cache
def bullet() -> Any:
    try:
        with quiet():
            import pybullet
    except ImportError:
        command = f"{shlex.quote(sys.executable)} -m pip install pybullet"
        raise UnsupportedError(
            "scenes need PyBullet, the extra `sim`", f"run `{command}`"
        ) from None
    return pybullet


def bundled(name: str) -> Path:
    """One of the files that come with PyBullet."""
    bullet()
    import pybullet_data

    return Path(pybullet_data.getDataPath(), name)
