"""The report of analysed trials, in Chromium."""

import numpy as np

from osimbridge import analyze, write_report
from tests.support import measured as m


def test_the_page_lists_the_trials_and_plots_the_chosen_one(visit, tmp_path):
    setups = [m.write_trial(tmp_path / name, seed) for seed, name in enumerate("ab")]
    result = analyze([*setups, tmp_path / "<b>absent.xml"], muscle_forces=True)
    page = visit(write_report(result, tmp_path / "report"))
    assert page.inner_text("#verdict") == "INCOMPLETE"
    assert page.locator(".trial-list .badge").all_inner_texts() == ["ANALYSED", "ANALYSED", "NOT ANALYSED"]
    page.click(".trial-list td:text-is('b_setup')")
    assert page.locator(".remarks tr").count() == len(result["b_setup"].remarks) > 0
    page.select_option("#coordinate-filter", "knee")
    knee = page.locator(".trial-plot", has=page.locator("h3:text-is('knee')"))
    knee.scroll_into_view_if_needed()
    knee.locator(".js-plotly-plot").wait_for()
    curves = dict(knee.locator(".chart").evaluate("chart => chart.data.map(({name, y}) => [name, y])"))
    assert list(curves) == ["with constraints", "as InverseDynamicsTool", "reserve"]
    np.testing.assert_allclose(curves["with constraints"], result["b_setup"].generalised_forces["knee_moment"], 1e-6)
