"""One rule for naming components, shared by the importer and the OpenSim adapter so that both sides agree."""

from collections.abc import Iterable


def unique_names(addresses: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """A name for each component path: its last part, or the whole path if an earlier component has that name."""
    seen, names = set(taken), []
    for address in addresses:
        name = address.rpartition("/")[2]
        names.append(address if name in seen else name)
        seen.add(name)
    return names
