"""The program that a worker process runs: it holds one model, and answers pickled requests from standard input.

A process serves one model only, because a file's <defaults> stay in force in OpenSim after the file is closed.
"""

import os
import pickle
import signal
import sys
from functools import cached_property
from importlib import import_module
from typing import Any

import opensim

from osimbridge.arrays import Array
from osimbridge.reference import messages as m
from osimbridge.reference.dynamics import DynamicsReader
from osimbridge.reference.poses import PoseReader
from osimbridge.reference.session import Session, plain_message


class Worker:
    def __init__(self, path: str) -> None:
        self._path = path

    @cached_property
    def _session(self) -> Session:
        return Session(self._path)

    @cached_property
    def _poses(self) -> PoseReader:
        return PoseReader(self._session)

    @cached_property
    def _dynamics(self) -> DynamicsReader:
        return DynamicsReader(self._session)

    def inventory(self, layout: None, question: None) -> m.Inventory:
        return self._session.inventory()

    def reading(self, layout: m.Layout, name: str) -> dict[str, Any]:
        self._session.adopt(layout)
        found: dict[str, Any] = import_module(f"osimbridge.reference.readings.{name}").read(self._session)
        return found

    def poses(self, layout: m.Layout, question: m.PoseQuestion) -> m.PoseAnswer:
        self._session.adopt(layout)
        return self._poses.answer(question)

    def states(self, layout: m.Layout, question: m.StateQuestion) -> m.StateAnswer:
        self._session.adopt(layout)
        return self._dynamics.answer(question)

    def trajectory(self, layout: m.Layout, question: m.TrajectoryQuestion) -> Array:
        self._session.adopt(layout)
        return self._dynamics.trajectory(question)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What OpenSim prints must not mix with the replies.
    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("off")
    worker = Worker(sys.argv[1])
    while True:
        try:
            method, layout, question = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        reply: tuple[bool, Any]
        try:
            reply = True, getattr(worker, method)(layout, question)
        except Exception as error:
            reply = False, plain_message(error)
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    main()
