"""The order of a multivariate polynomial's terms."""

from collections.abc import Iterator


def exponents(dimension: int, order: int) -> Iterator[tuple[int, ...]]:
    """The exponents of a multivariate polynomial's monomials, in the order of its coefficients."""
    if not dimension:
        yield ()
        return
    for first in range(order + 1):
        for rest in exponents(dimension - 1, order - first):
            yield (first, *rest)
