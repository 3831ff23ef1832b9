"""Polynomial paths along a walk, against PolynomialPathFitter. Both are at their defaults, and OpenSim judges both."""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from lxml import etree

import osimbridge
from osimbridge.studies.sampling import own_coordinates, random_poses_near
from osimbridge.tools.arrays import Array
from validation.benchmark.setting import in_opensim
from validation.benchmark.turns import cpu_seconds, in_turns, spread
from validation.evidence import Figure, corpus_file

MODEL, WALK = "trials/walk_3d/subject_walk_scaled.osim", "trials/walk_3d/coordinates.sto"
MUSCLES = "addlong bflh gasmed glmax2 glmed1 psoas recfem sart semimem soleus tibant vaslat"
STRIDE = 10
"""Both sides get every tenth frame, as in the fitter's own example, and are judged halfway between those."""
TARGET = 20


def write_inputs(folder: Path, muscles: Sequence[str]) -> Array:
    """A model with only these muscles, and a table of all its coordinates. Returns the frames that are judged."""
    model = in_opensim(MODEL)
    forces = model.updForceSet()
    for i in reversed(range(forces.getSize())):
        if forces.get(i).getName() not in muscles:
            forces.remove(i)
    model.finalizeConnections()
    model.printToXML(str(folder / "model.osim"))
    ours = osimbridge.load(folder / "model.osim")
    times, q = osimbridge.Motion(ours, corpus_file(WALK)).read()[:2]
    addresses = {c.name: f"{c.address}/value" for c in ours.description.coordinates}
    header = "inDegrees=no\nendheader\n" + "\t".join(["time", *(addresses[name] for name in ours.all_coordinates)])
    table = np.column_stack([times, ours.joint_values(q)])[::STRIDE]
    np.savetxt(folder / "walk.sto", table, delimiter="\t", header=header, comments="")
    return np.asarray(q[STRIDE // 2 :: STRIDE])


def run_ours(folder: Path) -> None:
    model = osimbridge.load(folder / "model.osim", threads=1)
    osimbridge.fit_paths(model, around=osimbridge.Motion(model, folder / "walk.sto").read()[1]).save(
        folder / "ours.xml"
    )


def run_theirs(folder: Path) -> None:
    import opensim

    fitter = opensim.PolynomialPathFitter()
    fitter.setModel(opensim.ModelProcessor(str(folder / "model.osim")))
    fitter.setCoordinateValues(opensim.TableProcessor(str(folder / "walk.sto")))
    fitter.setOutputDirectory(str(folder))
    fitter.setNumParallelThreads(1)
    fitter.run()
    next(folder.glob("*_FunctionBasedPathSet.xml")).replace(folder / "theirs.xml")


def measured(folder: Path, path_set: str, q: Array) -> list[Array]:
    """By OpenSim, for each muscle (poses, 1 + own coordinates): its length and moment arms. "" is the geometry."""
    import opensim

    ours, processor = osimbridge.load(folder / "model.osim"), opensim.ModelProcessor(str(folder / "model.osim"))
    if path_set:
        processor.append(opensim.ModOpReplacePathsWithFunctionBasedPaths(str(folder / path_set)))
    model = processor.process()
    state, coordinates = model.initSystem(), model.getCoordinateSet()
    found: list[list[list[float]]] = [[] for _ in ours.muscles]
    for values in ours.joint_values(q):
        for name, value in zip(ours.all_coordinates, values):
            coordinates.get(name).setValue(state, value, False)
        model.realizePosition(state)
        for k, rows in enumerate(found):
            muscle = model.getMuscles().get(ours.muscles[k])
            own = [coordinates.get(ours.coordinates[i]) for i in own_coordinates(ours, k)]
            rows.append([muscle.getLength(state), *(muscle.computeMomentArm(state, c) for c in own)])
    return [np.array(rows) for rows in found]


def errors(fitted: list[Array], geometric: list[Array]) -> dict[str, float]:
    """In mm. A muscle's moment arms are pooled."""
    found: dict[str, float] = {}
    for what, columns in (("length", slice(1)), ("moment arm", slice(1, None))):
        each = [1000 * np.sqrt(np.mean((a - b)[:, columns] ** 2)) for a, b in zip(fitted, geometric)]
        found |= {f"{what} RMS, mean muscle": float(np.mean(each)), f"{what} RMS, worst muscle": float(np.max(each))}
    return found


def coefficients(path_set: Path) -> int:
    """Those that are not zero, since OpenSim evaluates no others."""
    words = [word for e in etree.parse(path_set).iter("coefficients") for word in (e.text or "").split()]
    return sum(float(word) != 0 for word in words)


def against_polynomial_path_fitter() -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        walk = write_inputs(folder, [f"{muscle}_r" for muscle in MUSCLES.split()])
        (own,) = in_turns(partial(run_ours, folder), turns=5)
        started = cpu_seconds()
        run_theirs(folder)  # Once, since it takes minutes.
        theirs = cpu_seconds() - started
        figures = [
            spread("path fitting: our time (s)", own),
            Figure("path fitting: the fitter's time (s)", theirs),
            spread("path fitting: times faster", theirs / own, at_least=TARGET),
            Figure("path fitting: our coefficients", coefficients(folder / "ours.xml")),
            Figure("path fitting: the fitter's coefficients", coefficients(folder / "theirs.xml")),
        ]
        near = random_poses_near(osimbridge.load(folder / "model.osim"), walk, 300, np.random.default_rng(1))
        for where, q in (("along the walk", walk), ("within 10 degrees", near)):
            geometric = measured(folder, "", q)
            mine, fitters = (errors(measured(folder, file, q), geometric) for file in ("ours.xml", "theirs.xml"))
            for what, limit in fitters.items():
                figures += [
                    Figure(f"path fitting, {where}: our {what} (mm)", mine[what], at_most=limit),
                    Figure(f"path fitting, {where}: the fitter's {what} (mm)", limit),
                ]
    return figures
