"""The program that a worker process runs: it holds one model, and answers pickled requests from standard input.

A process serves one model only, because a file's <defaults> stay in force in OpenSim after the file is closed.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from typing import Any

from osimbridge.reference.installation import HOW_TO_GET_IT, why_unusable

Reply = tuple[bool, Any]
"""Whether the request succeeded, and its answer or a message."""


def _load_opensim() -> str:
    """Why OpenSim cannot be used, or no text."""
    try:
        import opensim

        version = opensim.GetVersion()
    except Exception as error:
        return f"the opensim package is there, but cannot be loaded ({type(error).__name__}: {error}). {HOW_TO_GET_IT}"
    if cause := why_unusable(version):
        return cause
    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("off")
    return ""


def _responder(path: str) -> Callable[[str, Any, Any], Reply]:
    if cause := _load_opensim():
        return lambda method, layout, question: (False, cause)
    from osimbridge.reference.answers import Worker
    from osimbridge.reference.session import plain_message

    worker = Worker(path)

    def respond(method: str, layout: Any, question: Any) -> Reply:
        try:
            return True, getattr(worker, method)(layout, question)
        except Exception as error:
            return False, f"OpenSim reports: {plain_message(error)}"

    return respond


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What OpenSim prints must not mix with the replies.
    respond = _responder(sys.argv[1])
    while True:
        try:
            request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        pickle.dump(respond(*request), replies)
        replies.flush()


if __name__ == "__main__":
    main()
