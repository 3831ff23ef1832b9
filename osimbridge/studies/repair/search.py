"""The search for the cheapest move that is a repair.

Whether a path jumps is no smooth function of its geometry, so the search needs no gradient of that. It prices a batch
of moves at once, and asks about faults only from the cheapest on, until one has none.
"""

from collections.abc import Iterable

import numpy as np

from osimbridge.studies.repair import guesses
from osimbridge.studies.repair.cost import Candidate, RepairCost
from osimbridge.studies.repair.moves import Move
from osimbridge.tools.arrays import Array

BATCH = 32
FIRST_TRIES, TRIES_A_ROUND = 90, 8
"""How many moves of a batch are searched for faults."""
SEEKING_ROUNDS, POLISHING_ROUNDS = 8, 16
DESCENDING_ROUNDS, IDLE_ROUNDS = 40, 5
"""A repair that breaks a limit is improved for so many rounds, or until so many in a row have brought nothing."""
SMALLEST_SPREAD = 0.1
"""Of the moves around the best one, as a share of its change."""
NEGLIGIBLE = 6e-4
"""A change of moment arms that is not worth more search, as a share of the muscle's size."""


class Search:
    def __init__(self, judge: RepairCost) -> None:
        self._cost, self._moves = judge, judge.moves
        self._metric = guesses.stiffness(judge)
        self._random = np.random.default_rng(0)
        self._best: Candidate | None = None
        self._nearest: tuple[float, Candidate] | None = None
        """Of the moves that are no repair, the one with the least against it."""

    def _try(self, moves: Iterable[Move], most: int) -> bool:
        """Whether one of them is a repair, and cheaper than the best so far."""
        bound = self._best.cost if self._best else np.inf
        affordable = [move for move in moves if self._cost.fee(move) < bound]
        return self._take_best(self._cost.priced(affordable), most)

    def _take_best(self, priced: list[Candidate], most: int) -> bool:
        bound = self._best.cost if self._best else np.inf
        for candidate in priced[:most]:
            if candidate.cost >= bound:
                break
            objection = self._cost.objection(candidate)
            if not objection:
                self._best = candidate
                return True
            if self._nearest is None or objection < self._nearest[0]:
                self._nearest = objection, candidate
        return False

    def _scatter(self, free: Array) -> Array:
        """A random move of the parameters `free` that costs about 1. It is longest in the directions that are cheap."""
        factor = np.linalg.cholesky(self._metric[np.ix_(free, free)])
        x = np.zeros(len(free))
        x[free] = np.linalg.solve(factor.T, self._random.normal(size=free.sum()) / np.sqrt(free.sum()))
        return x

    def _around(self, move: Move, spread: float, least_share: float, count: int = BATCH) -> list[Move]:
        """Neighbours of a move, drawn back to between `least_share` of it and all. Half edit no further property."""
        properties, neighbours = self._moves.properties, []
        edited = np.asarray(properties[properties @ np.abs(move.x) > 0].any(axis=0))
        for number in range(count):
            added = properties[self._random.integers(len(properties))]
            free = edited if number % 2 and edited.any() else edited | added
            drawn_back: Array = self._random.uniform(least_share, 1.0) * move.x
            neighbours.append(self._moves.at(drawn_back + spread * self._scatter(free), move.quadrants))
        return neighbours

    def _seek(self) -> None:
        """Look for any repair: near the move that came closest, and at ever greater cost in all directions."""
        everything = np.ones(len(self._metric), dtype=bool)
        for spread in np.geomspace(0.003, 0.05, SEEKING_ROUNDS) * self._moves.size:
            moves = [self._moves.at(spread * self._scatter(everything)) for _ in range(TRIES_A_ROUND)]
            if self._nearest:
                closest = self._nearest[1].move
                moves += self._around(closest, spread / 3, 1.0, TRIES_A_ROUND)
                moves += [self._moves.at(factor * closest.x, closest.quadrants) for factor in (0.9, 1.1, 1.4)]
            if self._try(moves, len(moves)):
                return

    def _shorten(self, halvings: int) -> None:
        """Bisect for the least share of the best move that is still a repair."""
        assert self._best
        move, low, high = self._best.move, 0.0, 1.0
        for _ in range(halvings):
            middle = (low + high) / 2
            if self._try([self._moves.at(middle * move.x, move.quadrants)], 1):
                high = middle
            else:
                low = middle

    def _polish(self) -> None:
        spread = 0.5
        for _ in range(POLISHING_ROUNDS):
            assert self._best
            if self._best.change < NEGLIGIBLE * self._moves.size:
                return
            neighbours = self._around(self._best.move, spread * self._best.change, 1 - spread / 2)
            if not self._try(neighbours, TRIES_A_ROUND):
                spread *= 0.7
            if spread < SMALLEST_SPREAD:
                return

    def _bring_within_limits(self) -> None:
        """Draw moves about the best one, ever more along the directions that have lowered the cost."""
        assert self._best
        everything = np.ones(len(self._metric), dtype=bool)
        spread = max(self._best.change, NEGLIGIBLE * self._moves.size) / 2
        steps, idle = np.array([spread * self._scatter(everything) for _ in range(BATCH)]), 0
        for _ in range(DESCENDING_ROUNDS):
            if self._best.is_within_limits or idle == IDLE_ROUNDS:
                return
            centre, cost = self._best.move, self._best.cost
            drawn = self._random.normal(size=(BATCH, len(steps))) @ steps / np.sqrt(len(steps))
            priced = self._cost.priced([self._moves.at(centre.x + step, centre.quadrants) for step in drawn])
            self._take_best(priced, TRIES_A_ROUND)
            idle = idle + 1 if self._best.cost > 0.99 * cost else 0
            cheapest = [1.3 * (candidate.move.x - centre.x) for candidate in priced[: BATCH // 4]]
            steps = np.array([*cheapest, *(0.8 if idle else 1.0) * steps])[:BATCH]

    def _simplify(self) -> None:
        """Take back whatever the repair does not need."""
        while self._best:
            move = self._best.move
            groups = np.vstack([self._moves.properties, np.eye(len(move.x), dtype=bool)])
            simpler = [Move(np.where(group, 0.0, move.x), move.quadrants) for group in groups if move.x[group].any()]
            if not self._try([*simpler, Move(move.x)], TRIES_A_ROUND):
                return

    def run(self, *, briefly: bool = False) -> Candidate | None:
        """The same on every run. `briefly`, it gives up unless a first guess is a repair within the limits."""
        suggested = [*guesses.freeing_points(self._cost, self._metric), *guesses.closing_switches(self._cost)]
        self._try(suggested, len(suggested))
        self._try(guesses.single_steps(self._moves), FIRST_TRIES)
        if self._best is None or not self._best.is_within_limits:
            if briefly:
                return None
            self._seek()
        if self._best is not None:
            self._shorten(4)
            self._bring_within_limits()
            if self._best.is_within_limits:
                self._polish()
                self._simplify()
        return self._best
