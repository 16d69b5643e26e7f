"""A script that stands between us and a planner, so that no process of the planner outlives us.

    supervisor.py MEMORY_BYTES FOLDER COMMAND...

It stops the planner when a byte comes on its standard input. If the input closes instead, its
parent has died, perhaps by `kill -9`, and FOLDER is deleted too. It exits with the planner's code
(128 + N after signal N), or with STOPPED.
"""

import ctypes
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

STOPPED = 124
_PR_SET_CHILD_SUBREAPER = 36


def main(memory: int, folder: str, command: list[str]) -> int:
    parent = os.getppid()
    if sys.platform == "linux":
        # Orphans now pass to this process, so even one in a session of its own is found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if memory:
            with suppress(ValueError):  # a lower limit is in force already
                resource.setrlimit(resource.RLIMIT_AS, (memory, memory))

    planner = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=limit
    )
    stopped, abandoned = threading.Event(), threading.Event()

    def stop(*_: object) -> None:
        stopped.set()
        with suppress(OSError):
            os.killpg(planner.pid, signal.SIGKILL)

    def listen() -> None:
        # A dying parent closes its files before it stops being the parent, so ask the pipe.
        if not os.read(0, 1):
            abandoned.set()
        stop()

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, stop)
    threading.Thread(target=listen, daemon=True).start()
    code = planner.wait()
    code = STOPPED if stopped.is_set() else code if code >= 0 else 128 - code
    stop()
    _kill_descendants()
    if abandoned.is_set() or os.getppid() != parent:
        shutil.rmtree(folder, ignore_errors=True)
    return code


def _kill_descendants() -> None:
    while True:
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            return
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2], sys.argv[3:]))
