"""Every command pays for what the command group imports."""

import subprocess
import sys


def test_the_commands_load_without_the_planners():
    code = "import sys, and_or.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "and_or.cli.draw" in loaded
    assert not {"and_or.lifted", "and_or.streams", "and_or.sim", "numpy"} & set(loaded)
    assert "and_or.solver.native" not in loaded
