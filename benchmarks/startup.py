"""From the start of the process to its first frame in a terminal, against an empty Textual app."""

import os
import pty
import subprocess
import sys
import time
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.measure import Row, compile_package

_EMPTY_APP = """
from textual.app import App
from textual.widgets import Static

class Empty(App):
    def compose(self):
        yield Static("tickets.xes.gz")

Empty().run()
"""


def first_frame(*arguments: str) -> float:
    ours, theirs = pty.openpty()
    with TemporaryDirectory() as folder:
        environment = os.environ | {"TERM": "xterm", "XDG_STATE_HOME": folder}
        began = time.perf_counter()
        streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
        process = subprocess.Popen([sys.executable, *arguments], env=environment, **streams)
        os.close(theirs)
        seen = b""
        while b"tickets.xes.gz" not in seen:
            seen += os.read(ours, 65536)
        seconds = time.perf_counter() - began
        process.kill()
        process.wait()
    os.close(ours)
    return seconds


def run() -> Iterator[Row]:
    compile_package()
    commands = ("-m", "smp_tui", "--demo"), ("-c", _EMPTY_APP)
    rounds = [[first_frame(*command) for command in commands] for _ in range(9)]
    ours, empty = map(min, zip(*rounds, strict=True))
    yield Row("the first frame", ours, empty, 1.5)
