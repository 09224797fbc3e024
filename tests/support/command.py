"""The command line, in a process of its own."""

import os
import subprocess
import sys


def command_line(*arguments):
    return [sys.executable, "-m", "dijkring", *map(str, arguments)]


def dijkring_command(*arguments, **environment):
    return subprocess.run(
        command_line(*arguments),
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        timeout=600,
    )
