"""Commands that compute something from a model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import osimbridge
from osimbridge.cli import options as o
from osimbridge.errors import InputError, index_of
from osimbridge.tools.files import check_output, refuse_other_format, write_text
from osimbridge.tools.units import quantity


def moment_arms(
    model: o.ModelFile,
    out: Annotated[
        Path, Option("--out", "-o", help="A folder for a file a coordinate, or one .csv or .sto file.")
    ] = Path("moment_arms"),
    motion: o.MotionFile = None,
    degrees: o.Degrees = None,
    coupled_degrees: o.CoupledDegrees = None,
    sweep: Annotated[
        o.Names, Option(metavar="NAMES", help="Without a motion: the coordinates to sweep. Default: all.")
    ] = None,
    step: o.Step = 1.0,
    base: o.Base = None,
    coordinates: o.Coordinates = None,
    muscles: o.Muscles = None,
    form: Annotated[str, Option("--format", help="Of the files in a folder: sto or csv.")] = "sto",
    prefix: Annotated[str, Option(help="Of the files' names. Default: the model's name.", show_default=False)] = "",
    convention: o.Convention = "opensim",
    independent: o.Independent = None,
    as_written: o.AsWritten = False,
) -> None:
    """Write lengths and moment arms for a motion or for sweeps, laid out as MuscleAnalysis does."""
    import numpy as np

    from osimbridge.export.result_files import MomentArmTables, Parts
    from osimbridge.studies.sampling import plan_poses

    index_of(form, ("sto", "csv"), "format")
    if motion and (sweep or base):
        raise InputError("--sweep and --base do not go with --motion")
    check_output(out, is_folder=out.suffix.lower() not in (".csv", ".sto", ".mot"))
    loaded = osimbridge.load(model, convention, independent=o.names(independent))
    tables = MomentArmTables(loaded, o.names(coordinates), o.names(muscles))
    parts: Parts
    if motion:
        parts = osimbridge.Motion(loaded, motion, degrees, coupled_degrees, as_written=as_written)
        rows = parts.rows
    else:
        swept = sweep or [name for name in o.names(coordinates) if name in loaded.coordinates]
        q = plan_poses(loaded, o.sampling(swept, None, step, base, 0, 0)).q
        parts, rows = [(np.arange(len(q), dtype=float), q)], len(q)
    with o.progress_bar() as progress:
        written = tables.write(parts, rows, out, prefix=prefix, suffix=f".{form}", inputs=[motion], progress=progress)
    file_count = f" ({len(written)} files)" if len(written) > 1 else ""
    print(f"Wrote {rows:,} poses of {len(tables.muscles)} muscles to {out}{file_count}")


def simulate(
    model: o.ModelFile,
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help="A .sto or .csv file, in radians.")] = Path(
        "simulation.sto"
    ),
    duration: Annotated[float, Option(help="Seconds.")] = 1.0,
    start: Annotated[float, Option(help="The initial time, in seconds.")] = 0.0,
    base: o.Base = None,
    speed: Annotated[
        o.Names, Option(metavar="NAME=VALUE", help="An initial speed, in degrees or metres a second, or as 5mm/s.")
    ] = None,
    activation: Annotated[
        o.Names, Option(metavar="[NAME=]VALUE", help="An initial activation, or that of all muscles.")
    ] = None,
    controls: Annotated[Path | None, Option(metavar="FILE", help="Controls against time, as .sto or CSV.")] = None,
    control: Annotated[
        o.Names, Option(metavar="[NAME=]VALUE", help="A constant control, or that of all. Default: zero.")
    ] = None,
    method: Annotated[
        str, Option(help="compiled, or SciPy's RK45, RK23, DOP853 or, for stiff models, Radau, BDF or LSODA.")
    ] = "compiled",
    interval: Annotated[float, Option(help="Seconds between rows.")] = 0.01,
    rtol: Annotated[float, Option(help="Relative tolerance of the integrator.")] = 1e-7,
    atol: Annotated[float, Option(help="Absolute tolerance.")] = 1e-9,
    convention: o.Convention = "opensim",
    independent: o.Independent = None,
    muscles: o.Muscles = None,
) -> None:
    """Integrate a model with its muscles and other forces."""
    from osimbridge.export.result_files import write_simulation
    from osimbridge.studies.muscle_subsets import with_muscles
    from osimbridge.studies.shown_poses import from_shown, pose_from_shown
    from osimbridge.tables.writing import table_suffix

    def for_each(values: o.Names, everyone: tuple[str, ...]) -> dict[str, float]:
        given = o.assignments(values, "")
        if "" not in given:
            return given
        for_all = given.pop("")
        return dict.fromkeys(everyone, for_all) | given

    if controls and control:
        raise InputError("give either --controls or --control")
    check_output(out, [model, controls])
    table_suffix(out)
    loaded = with_muscles(osimbridge.load(model, convention, independent=o.names(independent)), o.names(muscles))
    speeds = o.assignments(speed, read=lambda text: quantity(text.removesuffix("/s")))
    table = loaded.simulate(
        duration,
        q=pose_from_shown(loaded, o.assignments(base, read=quantity)),
        qd=from_shown(loaded, speeds),
        activations=for_each(activation, loaded.muscles),
        controls=controls or for_each(control, loaded.force_view.control_names),
        start=start,
        interval=interval,
        method=method,
        rtol=rtol,
        atol=atol,
    )
    write_simulation(loaded, table, out, [controls])
    print(f"Wrote {len(table):,} rows to {out}")


def equations(
    model: o.ModelFile,
    form: Annotated[
        str | None, Option("--format", help="sympy, latex or python. Default: by the ending of --out, else sympy.")
    ] = None,
    out: Annotated[Path | None, Option("--out", "-o", metavar="FILE", help="Default: standard output.")] = None,
    convention: o.Convention = "opensim",
    independent: o.Independent = None,
    muscles: o.Muscles = None,
) -> None:
    """Give M, N, G and, for paths that do not wrap, R in symbolic form."""
    from osimbridge.export.symbolic.printing import FORMATS
    from osimbridge.studies.muscle_subsets import without_paths
    from osimbridge.studies.sampling import chosen_muscles

    form = form or {".tex": "latex", ".py": "python"}.get(out.suffix.lower() if out else "", "sympy")
    index_of(form, list(FORMATS), "format")
    if out:
        refuse_other_format(out, f"the {form} form of the equations", ".tex" if form == "latex" else ".py")
    check_output(out, [model])
    loaded = osimbridge.load(model, convention, independent=o.names(independent))
    chosen = {loaded.muscles[k] for k in chosen_muscles(loaded, o.names(muscles))}
    text = FORMATS[form](osimbridge.derive(without_paths(loaded, set(loaded.muscles) - chosen)))
    if out:
        write_text(out, text, loaded.description.source.files)
    print(f"Wrote {out}" if out else text)


def fit_paths(
    model: o.ModelFile,
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help="The FunctionBasedPath set.")] = Path(
        "FunctionBasedPathSet.xml"
    ),
    motion: Annotated[
        Path | None, Option(metavar="FILE", help="Fit within 10 degrees of this motion, and not over the whole ranges.")
    ] = None,
    degrees: o.Degrees = None,
    coupled_degrees: o.CoupledDegrees = None,
    muscles: o.Muscles = None,
    samples: Annotated[
        int, Option(help="Poses that are fitted. A quarter as many again are kept for the test.")
    ] = 2000,
    tolerance: Annotated[
        float | None,
        o.length("The RMS error at which the order stops rising: 0.5 mm, or 0.1 mm with --motion."),
    ] = None,
    max_order: Annotated[int, Option(help="The highest order of a polynomial.")] = 7,
    seed: o.Seed = 0,
    convention: o.Convention = "opensim",
    as_written: o.AsWritten = False,
    independent: o.Independent = None,
) -> None:
    """Fit polynomial paths that OpenSim and Moco load."""
    check_output(out, [model, motion])
    refuse_other_format(out, "a set of paths", ".xml")
    loaded = osimbridge.load(model, convention, independent=o.names(independent))
    around = (
        osimbridge.Motion(loaded, motion, degrees, coupled_degrees, as_written=as_written).read()[1] if motion else None
    )
    fit = osimbridge.fit_paths(
        loaded, o.names(muscles), around=around, samples=samples, tolerance=tolerance, most_order=max_order, seed=seed
    )
    fit.save(out)
    print(f"{fit}\nWrote {out}")


def fit_rhythm(
    data: Annotated[Path, Argument(help="Measured angles, as .mot, .sto or CSV.", show_default=False)],
    dependent: Annotated[list[str], Option(metavar="NAMES", help="The joint variables to fit.", show_default=False)],
    inputs: Annotated[list[str], Option(metavar="NAMES", help="The coordinates that they follow.", show_default=False)],
    degree: Annotated[int, Option(help="Of the polynomial.")] = 1,
    degrees: o.Degrees = None,
    model: Annotated[
        Path | None, Option(metavar="FILE", help="An .osim file to copy with the rhythms as couplers.")
    ] = None,
    out: Annotated[Path | None, Option("--out", "-o", metavar="FILE", help="Where that copy goes.")] = None,
) -> None:
    """Fit joint variables to measured angles, and write them into a model as couplers."""
    if (model is None) != (out is None):
        raise InputError("--model and --out go together")
    check_output(out, [data, model])
    drivers = o.names(inputs)
    fitted = [osimbridge.fit_rhythm(data, name, drivers, degree, degrees=degrees) for name in o.names(dependent)]
    print("\n".join(f"{rhythm}\n  {rhythm.function}" for rhythm in fitted))
    if model and out:
        osimbridge.write_rhythms(model, fitted, out)
        print(f"Wrote {out}")
