"""Setup files of AnalyzeTool, and a model whose wrapping has false moment arms."""

from models import osim_xml as x


def document(top, version=40000):
    x.etree.indent(top)
    text = x.etree.tostring(top, encoding="unicode")
    return f'<?xml version="1.0"?>\n<OpenSimDocument Version="{version}">\n{text}\n</OpenSimDocument>\n'


def motor(name, coordinate, strength, **more):
    return x.element("CoordinateActuator", name, coordinate=coordinate, optimal_force=strength, **more)


def force_set(path, *forces, defaults=()):
    path.write_text(document(x.element("ForceSet", "added", defaults=list(defaults), objects=list(forces))))
    return path


def optimization(**fields):
    return x.element("StaticOptimization", "StaticOptimization", **fields)


def reaction(name="JointReaction", **fields):
    return x.element("JointReaction", name, **{"forces_file": "tool/run_StaticOptimization_force.sto", **fields})


def setup(path, *analyses, **fields):
    """For the files that `shaken` writes into the same folder. A field that is None is left out."""
    usual = {
        "model_file": "model.osim",
        "replace_force_set": False,
        "results_directory": "tool",
        "initial_time": 0.04,
        "final_time": 0.2,
        "coordinates_file": "motion.sto",
        "external_loads_file": "loads.xml",
        "output_precision": 15,
    }
    given = {tag: value for tag, value in (usual | fields).items() if value is not None}
    path.write_text(document(x.element("AnalyzeTool", "run", x.objects("AnalysisSet", analyses), **given)))
    return path


def floating(*more):
    """A trunk that floats in a plane, and a limb on it. The flexor wraps over two cylinders."""
    hill = {"max_isometric_force": 900, "optimal_fiber_length": 0.2, "tendon_slack_length": 0.14}
    cylinder = {"quadrant": "+y", "radius": 0.04, "length": 0.5}
    bodies = [
        x.body(
            "trunk", 12, (-0.08, 0, 0), (0.1, 0.1, 0.1), [x.wrap_object("Cylinder", "a", (-0.035, 0, 0), **cylinder)]
        ),
        x.body(
            "limb", 1.5, (0.12, 0, 0), (0.02, 0.02, 0.02), [x.wrap_object("Cylinder", "b", (0.05, 0, 0), **cylinder)]
        ),
    ]
    joints = [
        x.joint("PlanarJoint", "base", "ground", "trunk", [x.coordinate(name, -2, 2) for name in ("tilt", "x", "y")]),
        x.joint("PinJoint", "hinge", "trunk", "limb", [x.coordinate("angle", -1, 1)]),
    ]
    above = [x.point("trunk", (-0.15, 0.01, 0)), x.point("limb", (0.16, 0.01, 0))]
    below = [x.point("trunk", (-0.15, -0.05, 0)), x.point("limb", (0.16, -0.05, 0))]
    muscles = [
        x.path_force("Millard2012EquilibriumMuscle", "flexor", above, [x.wrap("a"), x.wrap("b")], **hill),
        x.path_force("Millard2012EquilibriumMuscle", "extensor", below, **hill),
    ]
    return x.model("floating", bodies, joints, (), [*muscles, *more])
