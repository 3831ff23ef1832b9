"""The report of analysed trials, in Chromium."""

from dataclasses import replace

import numpy as np

from osimbridge import analyze, write_report
from osimbridge.studies.trial.review import reviewed
from tests.support import biped
from tests.support import measured as m


def chart(page, section, title):
    grid = page.locator(f"xpath=//h2[.='{section}']/following-sibling::div[1]")
    block = grid.locator(".trial-plot", has=page.locator(f"h3:text-is('{title}')"))
    block.scroll_into_view_if_needed()
    block.locator(".js-plotly-plot").wait_for()
    return block.locator(".chart")


def curves(page, section, title):
    return dict(chart(page, section, title).evaluate("chart => chart.data.map(({name, y}) => [name, y])"))


def test_the_page_lists_the_trials_and_plots_the_chosen_one(visit, tmp_path):
    setups = [m.write_trial(tmp_path / name, seed) for seed, name in enumerate("ab")]
    result = analyze([*setups, tmp_path / "<b>absent.xml"], muscle_forces=True)
    page = visit(write_report(result, tmp_path / "report"))
    assert page.inner_text("#verdict") == "INCOMPLETE"
    assert page.locator(".trial-list .badge").all_inner_texts() == ["ANALYSED", "ANALYSED", "NOT ANALYSED"]
    page.click(".trial-list td:text-is('b_setup')")
    assert page.locator(".remarks tr").count() == len(result["b_setup"].remarks) > 0
    page.select_option("#coordinate-filter", "knee")
    assert list(curves(page, "Joint moments", "knee")) == ["inverse dynamics", "reserve"]
    coupled = curves(page, "Coupled coordinates", "knee")
    assert list(coupled) == ["with constraints", "as InverseDynamicsTool"]
    np.testing.assert_allclose(coupled["with constraints"], result["b_setup"].generalised_forces["knee_moment"], 1e-6)
    assert page.locator("#trials h2").all_inner_texts()[-2:] == ["Coupled coordinates", "Notes"]


def test_the_page_leads_with_the_gait_cycle_and_shades_stance(visit, tmp_path):
    result = biped.analysed(tmp_path, joint_loads=True)
    page = visit(write_report(result, tmp_path / "report"))
    assert page.locator("#trials h2").all_inner_texts()[:4] == [
        "Joint moments over the gait cycle",
        "Joint loads over the gait cycle",
        "Joint moments",
        "Joint loads",
    ]
    assert list(curves(page, "Joint moments over the gait cycle", "RightRoll, -LeftRoll")) == ["right", "left"]
    moment = curves(page, "Joint moments", "LeftSwing")["inverse dynamics"]
    np.testing.assert_allclose(moment, result.generalised_forces["LeftSwing_moment"] / biped.MASS, 1e-6)
    bands = chart(page, "Joint moments", "LeftSwing").evaluate("chart => chart.layout.shapes.map(s => [s.x0, s.x1])")
    np.testing.assert_allclose(bands, result.gait.stances["left"])
    load = curves(page, "Joint loads", "RightAnkle_on_RightPaw_in_ground")["y"]
    np.testing.assert_allclose(load, result.joint_loads["RightAnkle_on_RightPaw_in_ground_fy"] / biped.WEIGHT, 1e-6)


def test_missing_tables_come_first_and_the_others_are_drawn_at_their_own_times(visit, tmp_path):
    whole = analyze(m.write_trial(tmp_path), joint_loads=True)
    loads = whole.joint_loads.filter(like="knee_joint").iloc[5:40:3]
    fields = {"muscle_forces": None, "activations": None, "reserves": None, "muscle_model": "<i>from a file"}
    result = reviewed(replace(whole, **fields, joint_loads=loads, not_made={"muscle forces": "no actuator"}))
    page = visit(write_report(result, tmp_path / "report"))
    assert page.inner_text("#verdict") == "INCOMPLETE"
    assert page.locator("header li").all_inner_texts() == ["muscle forces: no actuator"]
    assert page.inner_text("#muscle-model") == "Muscle model: <i>from a file"
    times = chart(page, "Joint loads", "knee_joint_on_shank_in_ground").evaluate("chart => chart.data[0].x")
    np.testing.assert_allclose(times, loads.index, 1e-6)
