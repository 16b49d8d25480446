"""Kernels that start as copies of one process, which has already imported the large packages.

Importing them takes longer than most pages' own code. Each copy is a new process, so no page
can affect another. Only Linux can safely copy such a process: elsewhere kernels start as usual.
"""

import gc
import importlib
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import Any

import psutil
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

POSSIBLE = sys.platform == "linux"
_LOCK = threading.Lock()
_USUAL = [sys.executable, "-m", "ipykernel_launcher"]
_PACKAGES = "ipykernel.kernelapp ipykernel.debugger scipy.signal smallcircuits.book.recording"


def _use_once() -> None:
    """The first use of each of these imports and sets up as much again."""
    import numba
    import sympy
    from matplotlib.figure import Figure

    numba.njit(lambda: 0)()
    sympy.simplify(sympy.sin(sympy.Dummy()) ** 2 + 1)
    figure = Figure()
    figure.add_subplot(xlabel="$x^2$")
    figure.savefig(os.devnull, format="webp")


def _serve() -> None:
    """Import, and then become a kernel for each line of the input. They stop when this does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, parent = os.fdopen(os.dup(1), "w", encoding="utf-8"), os.getpid()
    os.dup2(2, 1)
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # Or the debugger warns as it is imported.
    if not sys.flags.safe_path:
        del sys.path[0]  # Each kernel adds its own folder.
    for name in _PACKAGES.split():
        importlib.import_module(name)
    _use_once()
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then clears away ended kernels.
    for line in sys.stdin:
        if kernel := os.fork():
            print(kernel, file=replies, flush=True)
            continue
        replies.close()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        folder, sys.argv[1:] = json.loads(line)
        os.chdir(folder)
        launch = sys.modules["ipykernel.kernelapp"].launch_new_instance
        return launch(parent_handle=parent, matplotlib="inline")


class _Copy(psutil.Process):
    """A kernel's process, with what Jupyter asks of a ``Popen``."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0

    def send_signal(self, number: int) -> None:
        with suppress(psutil.NoSuchProcess):
            super().send_signal(number)


@cache
def original() -> Any:
    """The process that is copied, started at the first call. It ends with this process."""
    command = [sys.executable, "-m", __name__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        if not POSSIBLE or cmd[:3] != _USUAL:
            return await super().launch_kernel(cmd, **options)
        with _LOCK:
            with suppress(BrokenPipeError):
                print(json.dumps([options["cwd"], cmd[3:]]), file=original().stdin, flush=True)
            if not (reply := original().stdout.readline()):
                raise OSError("Python could not import what the pages need: its reason is above")
        self.process: Any = _Copy(int(reply))
        return self.connection_info


class Manager(AsyncKernelManager):
    """Its kernel has the environment variables that were set when the first one started."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)


if __name__ == "__main__":
    _serve()
