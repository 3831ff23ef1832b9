"""Words for an error that the package did not raise on purpose."""

import traceback
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def unforeseen(error: BaseException) -> str:
    """One line, with the last place in the package that the error passed through."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if Path(f.filename).is_relative_to(_PACKAGE)]
    place = f" in {Path(frames[-1].filename).relative_to(_PACKAGE).as_posix()}:{frames[-1].lineno}" if frames else ""
    return f"osimbridge failed{place}, which is its own fault: {type(error).__name__}: {error}"
