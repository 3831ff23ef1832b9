"""The command that fills the cache of compiled code."""

from typing import Annotated

from typer import Option


def precompile(
    key: Annotated[
        bool, Option("--key", help="Only print a key for a CI cache. It changes whenever the compiled code must.")
    ] = False,
) -> None:
    """Compile for this machine now, so that no later command has to."""
    if key:
        from osimbridge.compiler.cache import cache_key

        return print(cache_key())
    from osimbridge.engine import preparing

    return print(f"The compiled code is in {preparing.precompile()}")
