"""Pairing the names of the right and the left side of a body."""

import re
from collections.abc import Sequence

_SIDE = re.compile(r"(?<![A-Za-z])(r|R)(?![A-Za-z])|right|Right|RIGHT")
_OTHER = {"r": "l", "R": "L", "right": "left", "Right": "Left", "RIGHT": "LEFT"}


def sides(names: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of (right, left) pairs, such as "soleus_r" and "soleus_l"."""
    position, pairs = {name: i for i, name in enumerate(names)}, []
    for i, name in enumerate(names):
        twins = (name[: match.start()] + _OTHER[match[0]] + name[match.end() :] for match in _SIDE.finditer(name))
        pairs += [(i, position[twin]) for twin in twins if twin in position][:1]
    return pairs
