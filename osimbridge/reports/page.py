"""A result as one HTML page that needs nothing else."""

from functools import cache
from typing import Any

import jinja2

from osimbridge.reports.page_data import as_page_data
from osimbridge.reports.summary import Result, as_summary, caveats


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("osimbridge.reports")
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def as_html(result: Result) -> str:
    from plotly.offline import get_plotlyjs

    data = as_page_data(result)
    summary = as_summary(result)
    has_plots = any(data.get(part) for part in ("map", "trajectories", "measured", "cards"))
    plotly = get_plotlyjs() if has_plots else ""
    return render("report.html", summary=summary, caveats=caveats(summary), data=data, plotly=plotly)
