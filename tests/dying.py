"""A crash at a chosen point: the command's process ends just after its nth call to fsync."""

import subprocess
import sys

DIED = 9
_PROGRAM = f"""
import os, sys
from cyber.cli import main
left, real = int(sys.argv.pop(1)), os.fsync
def fsync(descriptor):
    global left
    real(descriptor)
    if not (left := left - 1):
        os._exit({DIED})
os.fsync = fsync
sys.exit(main())
"""


def run_and_die(point, *words):
    """Its exit status, which is its own if it ends before that point."""
    command = [sys.executable, "-c", _PROGRAM, str(point), *map(str, words)]
    return subprocess.run(command, capture_output=True, timeout=60).returncode
