"""A shoulder with the joint arrangement and rhythm that Holzbaur et al. published, and geometry of our own.

x is forward, y up and z to the right. The elbow is straight and fixed. It is an example, and fit for no anatomy study.
"""

from collections.abc import Mapping
from math import radians

from models import osim_xml as x

CREDITS = (
    "Written by the osimbridge project (Apache-2.0). This is not the "
    "Holzbaur model: bones, masses and muscle paths are "
    "our own round figures. The joint arrangement and the rhythm's slopes follow Holzbaur, Murray and Delp (2005), who "
    "simplified the regressions of de Groot and Brand (2001). The muscle groups are those of Ehsani's Table 5."
)
PUBLICATIONS = (
    "Holzbaur KRS, Murray WM, Delp SL (2005), Annals of Biomedical Engineering 33:829-840. "
    "de Groot JH, Brand R (2001), Clinical Biomechanics 16:735-743. "
    "Ehsani H, Rostami M, Parnianpour M (2016), Multibody System Dynamics 36:377-403."
)

UP, BACK, RIGHT = (0, 1, 0), (-1, 0, 0), (0, 0, 1)
RHYTHM = {
    "sternoclavicular_r2": -0.242,
    "sternoclavicular_r3": 0.1025,
    "acromioclavicular_r2": -0.049,
    "acromioclavicular_r3": 0.396,
    "acromioclavicular_r1": 0.178,
}
UNDONE = {
    "unrotscap_r3": "sternoclavicular_r3",
    "unrotscap_r2": "sternoclavicular_r2",
    "unrothum_r1": "acromioclavicular_r1",
    "unrothum_r3": "acromioclavicular_r3",
    "unrothum_r2": "acromioclavicular_r2",
    "shoulder1_r2": "elv_angle",
}
FREE = {"elv_angle": (-90, 130, 30), "shoulder_elv": (0, 180, 30), "shoulder_rot": (-90, 20, 0)}
"""Range and default, in degrees. At zero elevation the plane of elevation is undefined, and M is singular."""
ELEVATION = "/jointset/shoulder1/shoulder_elv"

FIBRES: dict[str, tuple[float, float, float]] = {
    "LAT1": (400, 0.260, 0.125),
    "LAT2": (400, 0.280, 0.185),
    "LAT3": (300, 0.290, 0.245),
    "PECM2": (550, 0.190, 0.095),
    "PECM3": (400, 0.225, 0.075),
    "DELT1": (1200, 0.125, 0.040),
    "PECM1": (400, 0.170, 0.075),
    "SUBSC": (1400, 0.060, 0.055),
    "CORB": (250, 0.115, 0.050),
    "TMAJ": (450, 0.145, 0.025),
    "TMIN": (350, 0.075, 0.030),
    "INFSP": (1200, 0.070, 0.060),
    "SUPSP": (500, 0.060, 0.065),
    "DELT3": (300, 0.125, 0.025),
    "DELT2": (1200, 0.105, 0.050),
}
"""Maximum force, optimal fibre length and tendon slack length."""


def _turning(name: str, parent: str, child: str, axes: Mapping[str, x.Vec3], at: x.Vec3 = x.ORIGIN) -> x.Element:
    coordinates = [x.coordinate(q, *map(radians, FREE.get(q, (-180, 180, 0)))) for q in axes]
    transform = x.spatial_transform([(axis, q, x.linear(1, 0)) for q, axis in axes.items()])
    return x.joint("CustomJoint", name, parent, child, coordinates, transform, at=at)


def _joints() -> list[x.Element]:
    """Each rhythm's rotations are undone by a phantom body, so that the next joint turns about the thorax's axes."""
    scapular = {"acromioclavicular_r2": UP, "acromioclavicular_r3": BACK, "acromioclavicular_r1": RIGHT}
    undoing = {"unrothum_r1": RIGHT, "unrothum_r3": BACK, "unrothum_r2": UP}
    return [
        x.joint("WeldJoint", "ground_thorax", "ground", "thorax"),
        _turning(
            "sternoclavicular",
            "thorax",
            "clavicle",
            {"sternoclavicular_r2": UP, "sternoclavicular_r3": BACK},
            (0.005, 0.005, 0.025),
        ),
        _turning(
            "unrotscap", "clavicle", "clavphant", {"unrotscap_r3": BACK, "unrotscap_r2": UP}, (-0.03, 0.025, 0.14)
        ),
        _turning("acromioclavicular", "clavphant", "scapula", scapular),
        _turning("unrothum", "scapula", "scapphant", undoing, (-0.005, -0.04, 0.01)),
        _turning("shoulder0", "scapphant", "humphant", {"elv_angle": UP}),
        _turning("shoulder1", "humphant", "humphant1", {"shoulder_elv": BACK, "shoulder1_r2": UP}),
        _turning("shoulder2", "humphant1", "humerus", {"shoulder_rot": UP}),
        x.joint("WeldJoint", "elbow", "humerus", "forearm", at=(0, -0.30, 0)),
    ]


def _bodies() -> list[x.Element]:
    ribs = x.wrap_object("Ellipsoid", "ribs", (-0.03, -0.15, 0), dimensions=(0.095, 0.19, 0.135))
    arch = x.wrap_object("Torus", "acromial_arch", (-0.008, -0.012, -0.03), inner_radius=0.005, outer_radius=0.008)
    head = x.wrap_object("Sphere", "humeral_head", radius=0.022)
    shaft = x.wrap_object(
        "Cylinder", "humeral_shaft", (0, -0.06, 0), (radians(90), 0, 0), "-y", radius=0.011, length=0.1
    )
    light = (0.001, x.ORIGIN, (1e-5, 1e-5, 1e-5))  # OpenSim needs inertia between two turns about one axis.
    return [
        x.body("thorax", 20, (-0.03, -0.15, 0), (0.35, 0.18, 0.28), [ribs]),
        x.body("clavicle", 0.16, (-0.015, 0.012, 0.07), (2.6e-4, 2.7e-4, 4e-5)),
        x.body("clavphant", *light),
        x.body("scapula", 0.7, (-0.06, -0.05, -0.05), (1.3e-3, 1.1e-3, 1.4e-3), [arch]),
        x.body("scapphant", *light),
        x.body("humphant"),
        x.body("humphant1", *light),
        x.body("humerus", 2.0, (0, -0.14, 0), (0.013, 0.003, 0.013), [head, shaft]),
        x.body("forearm", 1.7, (0, -0.17, 0), (0.025, 0.0012, 0.025)),
    ]


def _moving(body: str, low: x.Vec3, middle: x.Vec3, high: x.Vec3) -> x.Element:
    """A via point that passes through these places at 0, 90 and 180 degrees of elevation."""
    return x.moving_point(
        body, ELEVATION, [x.spline((0, radians(90), radians(180)), values) for values in zip(low, middle, high)]
    )


def _latissimus(origin: x.Vec3, drop: float) -> list[x.Element]:
    return [
        x.point("thorax", origin),
        x.point("scapula", (-0.115, -0.12 - drop, -0.045 + drop / 2)),
        _moving(
            "scapula", (-0.075, -0.115 - drop, -0.005), (-0.075, -0.12 - drop, -0.012), (-0.07, -0.12 - drop, -0.015)
        ),
        _moving("scapula", (-0.025, -0.105, -0.012), (-0.03, -0.098, -0.008), (-0.03, -0.09, 0.0)),
        x.point("humerus", (0.01, -0.05 + drop / 4, -0.007)),
    ]


def _pectoralis(body: str, origin: x.Vec3, height: float) -> list[x.Element]:
    return [
        x.point(body, origin),
        _moving("thorax", (0.055, height, 0.1), (0.05, height + 0.012, 0.1), (0.04, height + 0.03, 0.095)),
        _moving("humerus", (0.028, -0.05, -0.014), (0.028, -0.046, -0.012), (0.027, -0.04, -0.008)),
        x.point("humerus", (0.014, -0.06, 0.003)),
    ]


def _paths() -> dict[str, tuple[list[x.Element], list[str]]]:
    """The attachment sequences of Table 5, with moving points where it has massless bodies."""

    def cuff(origin: x.Vec3, insertion: x.Vec3) -> list[x.Element]:
        return [x.point("scapula", origin), x.point("humerus", insertion)]

    front = [
        x.point("clavicle", (-0.005, 0.015, 0.1)),
        x.point("scapula", (0.035, -0.02, 0.005)),
        x.point("humerus", (0.011, -0.11, 0.008)),
    ]
    lateral = _moving("humerus", (0.002, -0.03, 0.034), (0.002, -0.035, 0.034), (0.002, -0.04, 0.032))
    return {
        "LAT1": (_latissimus((-0.135, -0.14, 0.005), 0.0), ["ribs", "humeral_head"]),
        "LAT2": (_latissimus((-0.125, -0.26, 0.01), 0.015), ["ribs"]),
        "LAT3": (_latissimus((-0.1, -0.36, 0.05), 0.03), ["ribs"]),
        "PECM2": (_pectoralis("thorax", (0.06, -0.055, 0.01), -0.05), []),
        "PECM3": (_pectoralis("thorax", (0.075, -0.125, 0.03), -0.085), ["ribs"]),
        "DELT1": (front, []),
        "PECM1": (_pectoralis("clavicle", (0.008, 0.0, 0.04), -0.015), []),
        "SUBSC": (cuff((-0.05, -0.05, -0.075), (0.023, -0.004, 0.0)), ["humeral_head"]),
        "CORB": (cuff((0.022, -0.035, -0.025), (0.002, -0.15, -0.011)), []),
        "TMAJ": (cuff((-0.1, -0.12, -0.06), (0.006, -0.06, -0.011)), ["humeral_shaft"]),
        "TMIN": (cuff((-0.08, -0.085, -0.03), (-0.017, -0.012, 0.014)), ["humeral_head"]),
        "INFSP": (cuff((-0.095, -0.05, -0.07), (-0.013, 0.004, 0.02)), ["humeral_head"]),
        "SUPSP": (cuff((-0.05, -0.005, -0.085), (0.004, 0.011, 0.021)), ["acromial_arch"]),
        "DELT3": (cuff((-0.065, -0.01, -0.02), (-0.009, -0.11, 0.008)), ["humeral_head"]),
        "DELT2": (
            [x.point("scapula", (-0.002, -0.005, 0.03)), lateral, x.point("humerus", (0.002, -0.125, 0.012))],
            [],
        ),
    }


def text() -> str:
    couplers = [x.coupler(name, "shoulder_elv", x.linear(slope, 0)) for name, slope in RHYTHM.items()]
    couplers += [x.coupler(name, source, x.linear(-1, 0)) for name, source in UNDONE.items()]
    muscles = []
    for name, (points, wraps) in _paths().items():
        force, fibre, tendon = FIBRES[name]
        sizes = {"max_isometric_force": force, "optimal_fiber_length": fibre, "tendon_slack_length": tendon}
        muscles.append(
            x.path_force(
                "Millard2012EquilibriumMuscle",
                name,
                points,
                map(x.wrap, wraps),
                **sizes,
                pennation_angle_at_optimal=0.2,
            )
        )
    return x.model("shoulder", _bodies(), _joints(), couplers, muscles, credits=CREDITS, publications=PUBLICATIONS)
