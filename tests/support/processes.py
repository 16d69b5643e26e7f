"""What tests with real processes share."""

import time

#: Ignores SIGTERM, and leaves an orphan in a session of its own.
STUBBORN = """
import os, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
read, write = os.pipe()
if not os.fork():
    os.setsid()
    if os.fork():
        os._exit(0)
    os.write(write, str(os.getpid()).encode())
    time.sleep(120)
print(os.getpid(), os.read(read, 20).decode(), flush=True)
time.sleep(float(sys.argv[1]))
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
