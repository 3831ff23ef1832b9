"""Errors by wrap object, pooled over the reports of single models: python -m validation.wrap_errors FOLDER..."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import osimbridge
from osimbridge.checks.against_opensim.paths import wrap_shapes


def _errors(report: Path) -> pd.DataFrame:
    model = osimbridge.load(json.loads((report / "summary.json").read_text(encoding="utf-8"))["file"])
    samples = pd.read_csv(report / "samples.csv", usecols=["muscle", "error"])
    return samples.assign(wrap=samples["muscle"].map(dict(zip(model.muscles, wrap_shapes(model)))))


def run(reports: Sequence[Path]) -> pd.DataFrame:
    """A row for each way to wrap, in metres. Samples that are NaN are counted apart."""
    errors = pd.concat(map(_errors, reports)).groupby("wrap")["error"]
    return pd.DataFrame(
        {
            "samples": errors.size(),
            "NaN": errors.size() - errors.count(),
            "median": errors.median(),
            "99th percentile": errors.quantile(0.99),
            "maximum": errors.max(),
        }
    )


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    print(run([Path(folder) for folder in sys.argv[1:]]).to_string(float_format="{:.0e}".format))
