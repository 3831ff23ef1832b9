"""A small walker and seeded trials of it, as the files that a lab has."""

import numpy as np
from lxml import etree

from models import osim_xml as x

WEIGHT = 71.6 * 9.80665
ANGLES = ("tilt", "list", "turn", "hip", "knee", "ankle", "back_x", "back_z")
LABELS = [f"{name}{axis}" for name in ("f_", "p_", "m_", "hand_f", "hand_p", "hand_m") for axis in "xyz"]


def walker(free_joint=False, loop=False, more_forces=()):
    """One leg with a coupled kneecap, a trunk on a massless link, a stop, a ligament and a weak muscle."""
    base = [x.coordinate(name, -3, 3) for name in ("tilt", "list", "turn", "tx", "ty", "tz")]
    axes = [(axis, c.get("name"), x.linear(1, 0)) for axis, c in zip(x.AXES * 2, base)]
    root = x.joint("CustomJoint", "base", "ground", "pelvis", base, x.spatial_transform(axes[:3], axes[3:]))
    if free_joint:
        root = x.joint("FreeJoint", "base", "ground", "pelvis", base)
    masses = {"pelvis": 12, "thigh": 9, "shank": 4, "kneecap": 0.6, "foot": 1, "link": 0, "trunk": 45}
    bodies = [x.body(name, m, (0.01, -0.1, 0.02), np.array([0.02, 0.015, 0.025]) * m) for name, m in masses.items()]
    bodies[4].append(x.element("components", None, x.offset_frame("sole", "foot", (0.1, -0.03, 0), (0.3, 0.2, -0.4))))

    def pin(name, parent, child, at, turned=x.ORIGIN, **more):
        return x.joint(
            "PinJoint", f"{name}_joint", parent, child, [x.coordinate(name, -3, 3, **more)], at=at, turned=turned
        )

    joints = [
        root,
        pin("hip", "pelvis", "thigh", (0, -0.1, 0.1)),
        pin("knee", "thigh", "shank", (0, -0.4, 0)),
        pin("beta", "thigh", "kneecap", (0.04, -0.38, 0)),
        pin("ankle", "shank", "foot", (0, -0.4, 0), locked=True),
        pin("back_x", "pelvis", "link", (0, 0.2, 0), (0, 1.5, 0)),
        pin("back_z", "link", "trunk", (0, 0.2, 0), (0, -1.5, 0)),
    ]
    stop = {"upper_limit": 5, "lower_limit": -5, "upper_stiffness": 2, "lower_stiffness": 2, "damping": 0.01}
    muscle = {"max_isometric_force": 300, "optimal_fiber_length": 0.2, "tendon_slack_length": 0.15}
    forces = [
        x.element("CoordinateLimitForce", "stop", coordinate="hip", transition=2, **stop),
        x.path_force(
            "PathSpring",
            "band",
            [x.point("thigh", (-0.03, -0.3, 0)), x.point("shank", (-0.03, -0.1, 0))],
            resting_length=0.1,
            stiffness=900,
            dissipation=0.1,
        ),
        x.path_force(
            "Thelen2003Muscle",
            "vastus",
            [x.point("thigh", (0.05, -0.1, 0)), x.point("shank", (0.05, -0.05, 0))],
            **muscle,
        ),
    ]
    constraint = x.coupler("beta", "knee", x.linear(0.7, 0.1))
    if loop:
        ends = {"socket_body_1": x.address("kneecap"), "socket_body_2": x.address("shank")}
        places = {"location_body_1": (0.08, 0, 0), "location_body_2": (0.04, -0.1, 0)}
        constraint = x.element("ConstantDistanceConstraint", "tendon", **ends, **places, constant_distance=0.1442)
    text = x.model("walker", bodies, joints, [constraint], [*forces, *more_forces])
    group = '<groups><ObjectGroup name="passive"><members>stop band</members></ObjectGroup></groups>'
    return text.replace("</ForceSet>", f"{group}</ForceSet>")


def table_text(times, columns):
    rows = np.column_stack([times, *columns.values()])
    header = f"trial\nversion=1\nnRows={len(rows)}\nnColumns={rows.shape[1]}\ninDegrees=yes\nendheader\n"
    lines = ["\t".join(["time", *columns]), *("\t".join(f"{value:.8f}" for value in row) for row in rows)]
    return header + "\n".join(lines) + "\n"


def motion_columns(times, seed=0):
    """In degrees and metres, with noise."""
    rng = np.random.default_rng(seed)

    def wave(size):
        return size * (np.sin(rng.uniform(3, 7) * times + rng.uniform(0, 6)) + 0.003 * rng.normal(size=len(times)))

    columns = {name: wave(15) for name in ANGLES} | {"tx": wave(0.05), "ty": 0.95 + wave(0.02), "tz": wave(0.02)}
    return columns | {"beta": 0.7 * columns["knee"] + np.degrees(0.1)}


def load_columns(times, seed=0):
    rng = np.random.default_rng(seed + 100)
    sizes = np.repeat([60, 0.05, 5, 20, 0.1, 2], 3)
    columns = {name: size * np.sin(rng.uniform(4, 20) * times + rng.uniform(0, 6)) for name, size in zip(LABELS, sizes)}
    return columns | {"f_y": columns["f_y"] + WEIGHT}


def external(name, body, force="", point="", torque="", **more):
    identifiers = {"force_identifier": force, "point_identifier": point, "torque_identifier": torque}
    return x.element("ExternalForce", name, applied_to_body=body, **identifiers, **more)


def document(element, version=40000):
    root = etree.Element("OpenSimDocument", Version=str(version))
    root.append(element)
    etree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8" ?>\n' + etree.tostring(root, encoding="unicode") + "\n"


def loads_text(*forces, version=40000):
    forces = forces or [external("plate", "foot", "f_", "p_", "m_")]
    return document(x.element("ExternalLoads", "loads", objects=list(forces), datafile="forces.mot"), version)


def setup_text(lowpass=6, time_range=(0.2, 1.1), exclude="Muscles", **more):
    files = {"model_file": "walker.osim", "coordinates_file": "ik.mot", "external_loads_file": "loads.xml"}
    tool = x.element(
        "InverseDynamicsTool",
        "walk",
        time_range=time_range,
        forces_to_exclude=exclude,
        lowpass_cutoff_frequency_for_coordinates=lowpass,
        **(files | more),
    )
    return document(tool)


def write_trial(folder, seed=0, rate=60, **texts):
    """Returns the setup file. `texts` replace the files of those stems."""
    times, fine = 0.1 + np.arange(int(1.2 * rate)) / rate, np.arange(900) / 600
    files = {
        "walker.osim": walker(),
        "ik.mot": table_text(times, motion_columns(times, seed)),
        "forces.mot": table_text(fine, load_columns(fine, seed)),
        "loads.xml": loads_text(),
        "setup.xml": setup_text(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(texts.get(name.partition(".")[0], text))
    return folder / "setup.xml"
