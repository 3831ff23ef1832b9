"""Inverse dynamics of measured trials, against OpenSim's InverseDynamicsTool and against mechanics."""

import json
from pathlib import Path

import numpy as np
import pytest

from models import osim_xml as x
from osimbridge import InputError, ModelWarning, analyze
from osimbridge.tables.reading import read_table
from tests.support import measured as m
from validation import walk

TIMES, FINE = 0.1 + np.arange(72) / 60, np.arange(900) / 600
JITTERED = TIMES + np.random.default_rng(1).uniform(-0.002, 0.002, len(TIMES))


def in_frames():
    sole = "/bodyset/foot/sole"
    return m.loads_text(
        m.external("plate", "/bodyset/foot", "f_", "p_", "m_"),
        m.external("hand", "trunk", "hand_f", "hand_p", force_expressed_in_body="thigh", point_expressed_in_body=sole),
        m.external("at_origin", sole, "hand_f", force_expressed_in_body=sole),
        m.external("twist", "kneecap", torque="hand_m", force_expressed_in_body="pelvis"),
        m.external("off", "trunk", "f_", appliesForce=False),
    )


def old_loads(*names):
    sets = [
        x.element("FunctionSet", f"{part}Functions", objects=[x.element("NaturalCubicSpline", name) for name in three])
        for part, three in zip(("force", "point", "torque"), names)
    ]
    flags = {"pointIsGlobal": True, "forceIsGlobal": True}
    return m.loads_text(x.element("PrescribedForce", "plate", *sets, body="foot", **flags), version=20001)


def without(columns, *names):
    return {name: values for name, values in columns.items() if name not in names}


def driven():
    ramps = x.element("FunctionSet", "forceFunctions", objects=[x.linear(slope, 5) for slope in (30, -20, 10)])
    push = x.element("PrescribedForce", "push", ramps, socket_frame="/bodyset/trunk")
    motor = x.element("ActivationCoordinateActuator", "motor", coordinate="hip", optimal_force=40)
    return m.walker(more_forces=[push, motor])


OF_VERSION_3 = [
    m.external("plate", "foot", "f_", "p_", "Unassigned", isDisabled=False, data_source_name="Unassigned"),
    m.external("hand", "trunk", "hand_f", isDisabled=True),
]
CASES = {
    "as a lab has it": {},
    "even steps": {"rate": 64, "seed": 1},
    "uneven steps": {"ik": m.table_text(JITTERED, m.motion_columns(JITTERED, 2))},
    "no filter": {"setup": m.setup_text(lowpass=-1), "seed": 3},
    "to the ends": {"setup": m.setup_text(lowpass=3, time_range=(0.1, 1.28333333))},
    "frames": {"loads": in_frames(), "seed": 4},
    "a file of OpenSim 3": {"loads": m.loads_text(*OF_VERSION_3, version=30000)},
    "a closed loop": {"walker": m.walker(loop=True)},
    "free joint": {"walker": m.walker(free_joint=True), "loads": in_frames()},
    "a group excluded": {"setup": m.setup_text(exclude="Muscles passive")},
    "forces in time": {"walker": driven()},
    "actuators excluded": {"walker": driven(), "setup": m.setup_text(exclude="Actuators")},
    "all excluded": {"setup": m.setup_text(exclude="All")},
    "no dependent column": {"ik": m.table_text(TIMES, without(m.motion_columns(TIMES), "beta"))},
    "three rows of loads": {"forces": m.table_text(np.array([0, 0.7, 2]), m.load_columns(np.array([0, 0.7, 2])))},
}


@pytest.mark.parametrize("case", CASES)
def test_the_table_is_that_of_inverse_dynamics_tool(case, opensim, tmp_path):
    setup = m.write_trial(tmp_path, **CASES[case])
    reference = walk.tool_table(setup, tmp_path / "walker.osim", tmp_path)
    assert walk.worst_share(analyze(setup).inverse_dynamics, reference) < 1e-6


def test_the_published_walk_and_a_model_with_kneecaps(corpus, opensim):
    assert walk.run().missed == []


@pytest.mark.parametrize("seed", range(3))
def test_a_coupler_passes_its_force_to_the_independent_coordinate(seed, tmp_path):
    result = analyze(m.write_trial(tmp_path, seed, loads=in_frames()))
    tool, ours = result.inverse_dynamics, result.generalised_forces
    (beta,) = (tool[label] for label in tool if label.startswith("beta"))
    assert beta.abs().max() > 1
    np.testing.assert_allclose(ours["knee_moment"], tool["knee_moment"] + 0.7 * beta, atol=1e-5)
    others = ours.columns.drop("knee_moment")
    np.testing.assert_allclose(ours[others], tool[others], atol=1e-5)
    assert "differ: knee by" in result.notes[0]
    assert "drives beta as if free" in result.notes[1]


def test_a_default_activation_acts_only_in_the_tools_table(tmp_path):
    result = analyze(m.write_trial(tmp_path, walker=driven()))
    np.testing.assert_allclose(
        result.generalised_forces["hip_moment"] - result.inverse_dynamics["hip_moment"], 20, 1e-5
    )
    assert any("subtracts what motor" in note for note in result.notes)


def test_an_old_file_names_columns_by_label_or_number_and_may_repeat_labels(tmp_path):
    expected = analyze(m.write_trial(tmp_path)).inverse_dynamics
    by_name = old_loads(*([f"{start}{axis}" for axis in "xyz"] for start in ("f_", "p_", "m_")))
    assert analyze(m.write_trial(tmp_path, loads=by_name)).inverse_dynamics.equals(expected)
    columns = m.load_columns(FINE)
    repeated = m.table_text(FINE, {name: columns[name] for name in m.LABELS[9:12] + m.LABELS[:9]}).replace(
        "hand_f", "f_"
    )
    by_number = old_loads(*([f"#{first + i}" for i in range(3)] for first in (4, 7, 10)))
    assert analyze(m.write_trial(tmp_path, loads=by_number, forces=repeated)).inverse_dynamics.equals(expected)
    assert (tmp_path / "forces.mot").read_text() == repeated


def with_gap(columns, name, rows):
    columns[name][rows] = np.nan
    return columns


KEPT = np.r_[:20, 40:72]
FAULTS = {
    "times do not overlap: the loads run from 10 to": {"forces": m.table_text(FINE + 10, m.load_columns(FINE))},
    "times do not overlap: the motion runs": {"setup": m.setup_text(time_range=(3, 4))},
    "a column is missing: its point needs .* has 2: p_x, p_z": {
        "forces": m.table_text(FINE, without(m.load_columns(FINE), "p_y"))
    },
    "fits too many columns": {"loads": m.loads_text(m.external("hand", "trunk", "hand"))},
    "gap in the data: the column 'f_y' has no value from 0.5 to 0.515 s": {
        "forces": m.table_text(FINE, with_gap(m.load_columns(FINE), "f_y", slice(300, 310)))
    },
    "gap in the data: the column 'hip' has no value at 0.6 s": {
        "ik": m.table_text(TIMES, with_gap(m.motion_columns(TIMES), "hip", 30))
    },
    "gap in the data: no rows between 0.416667 and 0.766667": {
        "ik": m.table_text(TIMES[KEPT], m.motion_columns(TIMES[KEPT]))
    },
    "time goes back": {"forces": m.table_text(FINE[::-1], m.load_columns(FINE))},
    "no body or frame 'calcn'": {"loads": m.loads_text(m.external("plate", "calcn", "f_"))},
    "need 6 rows": {"ik": m.table_text(TIMES[:5], m.motion_columns(TIMES[:5]))},
    "'absent.mot', which is neither": {"loads": m.loads_text().replace("forces.mot", "absent.mot")},
    "not an ExternalLoads file": {"loads": m.setup_text()},
    "must be a number": {"setup": m.setup_text(lowpass="6,5")},
}


@pytest.mark.parametrize("message", FAULTS)
def test_bad_data_get_a_message_that_names_the_cause(message, tmp_path):
    with pytest.raises(InputError, match=message):
        analyze(m.write_trial(tmp_path, **FAULTS[message]))


def test_a_gap_outside_the_times_costs_nothing_and_a_part_overlap_is_cut(tmp_path):
    whole = analyze(m.write_trial(tmp_path)).inverse_dynamics
    gapped = m.table_text(FINE, with_gap(m.load_columns(FINE), "f_y", [3, 880]))
    np.testing.assert_allclose(analyze(m.write_trial(tmp_path, forces=gapped)).inverse_dynamics, whole, atol=1e-9)
    with pytest.warns(ModelWarning, match="overlap in part.*only 0.2 to 0.798333 s"):
        part = analyze(m.write_trial(tmp_path, forces=m.table_text(FINE[:480], m.load_columns(FINE[:480]))))
    np.testing.assert_allclose(part.inverse_dynamics, whole.loc[:0.799], atol=1e-6)


def scaled(prefix, factor):
    return {name: v * factor if name.startswith(prefix) else v for name, v in m.load_columns(FINE).items()}


@pytest.mark.parametrize(
    ("prefix", "factor", "message"),
    [
        ("f_", 1e-3, "wrong unit, kilonewtons"),
        ("f_", 1 / 4.448, "wrong unit, pounds"),
        ("f_", 1 / 71.6, "wrong unit, newtons a kilogram"),
        ("f_", 1e3, "wrong unit, millinewtons"),
        ("f_", -1, "not against gravity"),
        ("p_", 1e3, "such as millimetres"),
        ("m_", 1e3, "such as newton millimetres"),
    ],
)
def test_loads_in_the_wrong_unit_are_doubted(prefix, factor, message, tmp_path):
    with pytest.warns(ModelWarning, match=message):
        result = analyze(m.write_trial(tmp_path, forces=m.table_text(FINE, scaled(prefix, factor))))
    assert (result.exit_status, len(result.doubts)) == (1, 1)


def test_a_stated_unit_is_converted_and_a_light_load_is_believed(tmp_path):
    expected = analyze(m.write_trial(tmp_path)).inverse_dynamics
    stated = m.table_text(FINE, {f"{k} (mm)" if k[0] == "p" else k: v for k, v in scaled("p_", 1e3).items()})
    np.testing.assert_allclose(analyze(m.write_trial(tmp_path, forces=stated)).inverse_dynamics, expected, atol=1e-4)
    assert analyze(m.write_trial(tmp_path, forces=m.table_text(FINE, scaled("f_", -0.1)))).doubts == ()


def test_residuals_are_remarked_on_only_where_the_loads_do_not_carry_the_model(tmp_path):
    still = m.table_text(TIMES, {name: np.full(72, values[0]) for name, values in m.motion_columns(TIMES).items()})
    for share, expected in ((0.96, []), (0.94, ["ty"])):
        forces = dict.fromkeys(m.LABELS, 0 * FINE) | {"f_y": share * m.WEIGHT + 0 * FINE}
        result = analyze(m.write_trial(tmp_path, ik=still, forces=m.table_text(FINE, forces)))
        np.testing.assert_allclose(result.generalised_forces["ty_force"], (1 - share) * m.WEIGHT, atol=1e-5)
        assert [remark.name for remark in result.remarks if remark.name in ("tx", "ty", "tz")] == expected


def test_the_command_writes_files_that_opensim_reads(run, opensim, tmp_path):
    setup = m.write_trial(tmp_path, setup=m.setup_text(output_gen_force_file="mine.sto"))
    files = ["walker.osim", "--motion", "ik.mot", "--loads", "loads.xml", "--lowpass", 6, "--time-range", 0.2, 1.1]
    done = run("analyze", *files, "--joint-loads", "--out", "a")
    assert (done.status, run("analyze", setup, "--out", "b").status) == (0, 0)
    assert (
        len({Path(name).read_text() for name in ("a/inverse_dynamics.sto", "b/inverse_dynamics.sto", "b/mine.sto")})
        == 1
    )
    written = sorted(Path("a").glob("*.sto"))
    assert [path.stem for path in written] == [
        "generalised_forces",
        "ik_JointReaction_ReactionLoads",
        "ik_StaticOptimization_activation",
        "ik_StaticOptimization_force",
        "inverse_dynamics",
    ]
    for path in map(str, written):
        assert opensim.Storage(path).getSize() == opensim.TimeSeriesTable(path).getNumRows() == len(read_table(path))
    summary = json.loads(Path("a/summary.json").read_text())
    remarks = {(item["kind"], item["name"]) for item in summary["trials"][0]["remarks"]}
    assert {("large reserve", "hip"), ("muscle at its limit", "vastus"), ("large residual", "tilt")} <= remarks
    assert run(*summary["provenance"]["command"].split()[1:]).status == 0
    assert [Path("report", path.name).read_text() for path in written] == [path.read_text() for path in written]


def test_a_bad_trial_costs_one_row(run, tmp_path):
    late = m.table_text(FINE + 10, m.load_columns(FINE))
    setups = [
        m.write_trial(tmp_path / "a"),
        m.write_trial(tmp_path / "b", forces=late),
        m.write_trial(tmp_path / "c", 5),
    ]
    done = run("analyze", *setups, "--out", "all")
    assert (done.status, "2 of 3 trials" in done.out) == (2, True)
    rows = Path("all/trials.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["ANALYSED", "NOT ANALYSED", "ANALYSED"]
    assert "do not overlap" in rows[1]
    np.testing.assert_allclose(read_table("all/c_setup/inverse_dynamics.sto"), analyze(setups[2]).inverse_dynamics)
    with pytest.raises(InputError, match="2 loads files for 3 trials"):
        analyze("a/walker.osim", ["a/ik.mot", "b/ik.mot", "c/ik.mot"], ["a/loads.xml", "b/loads.xml"])
