"""A worker process, seen from outside: a crash or a hang of OpenSim becomes an error message."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from osimbridge.errors import OpenSimError

_PACKAGE_HOME = str(Path(__file__).parents[2])
_START = "import sys; sys.path.append(sys.argv.pop()); from osimbridge.reference.program import main; main()"


class OutOfTime(OpenSimError):
    """OpenSim did not answer within the time allowed."""


class WorkerProcess:
    """Started on first use, and again after a failure."""

    def __init__(self, model: str) -> None:
        self._model = os.path.abspath(model)
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = tempfile.TemporaryDirectory(prefix="osimbridge-worker-", ignore_cleanup_errors=True)

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def _start(self) -> subprocess.Popen[bytes]:
        single_threaded = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        return subprocess.Popen(
            [sys.executable, "-c", _START, self._model, _PACKAGE_HOME],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder.name,
            env=os.environ | single_threaded,
        )

    def start(self) -> subprocess.Popen[bytes]:
        """Let it load OpenSim, if it has not yet."""
        self._process = self._process or self._start()
        return self._process

    def ask(self, method: str, layout: Any, question: Any, seconds: float) -> Any:
        process = self.start()
        assert process.stdin and process.stdout
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump((method, layout, question), process.stdin)
            process.stdin.flush()
            succeeded, reply = pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            if expired.is_set():
                raise OutOfTime(f"OpenSim did not answer within {seconds:g} s") from None
            raise OpenSimError(f"OpenSim crashed (its process ended with status {process.returncode})") from None
        finally:
            timer.cancel()
        if not succeeded:
            raise OpenSimError(reply)
        return reply

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    assert pipe
                    pipe.close()

    def close(self) -> None:
        self.stop()
        self._folder.cleanup()
