"""A stiff-legged biped with names of its own, and trials of it whose stances are known."""

import numpy as np

from models import osim_xml as x
from osimbridge import analyze
from tests.support import measured as m

MASS = 70
WEIGHT = MASS * 9.80665
STRIDE, FIRST_STRIKE = 1.1, 0.3
"""Seconds. The first strike is the right foot's."""
SIDES = {"Right": 1, "Left": -1}


def model(mirrored=False, base=None, **more):
    """Unless it is `mirrored`, both legs roll about the same axis. `base` has properties for the base's coordinates."""
    free = [x.coordinate(name, -3, 3, **(base or {})) for name in ("tilt", "tx", "ty")]
    bodies = [x.body("trunk", MASS - 12, (0, 0.2, 0), (3, 1, 3))]
    joints = [x.joint("PlanarJoint", "base", "ground", "trunk", free)]
    for side, sign in SIDES.items():
        bodies += [x.body(f"{side}Leg", 5, (0, -0.4, 0), (0.3, 0.01, 0.3)), x.body(f"{side}Paw", 1)]
        axes = [
            ((0, 0, 1), f"{side}Swing", x.linear(1, 0)),
            ((sign if mirrored else 1, 0, 0), f"{side}Roll", x.linear(1, 0)),
        ]
        angles = [x.coordinate(name, -3, 3) for _, name, _ in axes]
        hip = x.spatial_transform(axes)
        joints += [
            x.joint("CustomJoint", f"{side}Hip", "trunk", f"{side}Leg", angles, hip, at=(0, 0, 0.1 * sign)),
            x.joint("WeldJoint", f"{side}Ankle", f"{side}Leg", f"{side}Paw", at=(0, -0.9, 0)),
        ]
    return x.model("biped", bodies, joints, **more)


def phase(times, side, lag=0.5):
    """In strides since the foot's first strike."""
    return (times - FIRST_STRIKE) / STRIDE - (lag if side == "Left" else 0)


def swing(times, side, lag):
    return 0.3 * np.cos(2 * np.pi * phase(times, side, lag))


def write(folder, motion, forces, text=None, swapped=False):
    """`motion` and `forces` are times and columns. Each force F is on its side's foot, at the point "F_p"."""
    folder.mkdir(exist_ok=True)
    plates = [label.removesuffix("_fy") for label in forces[1] if label.endswith("_fy")]
    feet = ["RightPaw" if name.startswith("Right") != swapped else "LeftPaw" for name in plates]
    loads = m.loads_text(*(m.external(name, foot, f"{name}_f", f"{name}_p") for name, foot in zip(plates, feet)))
    texts = (text or model(), m.table_text(*motion), loads, m.table_text(*forces))
    files = [folder / name for name in ("biped.osim", "ik.mot", "loads.xml", "forces.mot")]
    for file, content in zip(files, texts):
        file.write_text(content)
    return files[:3]


def plate(name, up, forward, across):
    values = (0 * up, up, 0 * up, forward + 0 * up, 0 * up, across + 0 * up)
    return {f"{name}_{part}": v for part, v in zip(("fx", "fy", "fz", "px", "py", "pz"), values)}


def standing(folder, share=1.0, forward=0.0, text=None, **columns):
    """The feet carry `share` of the weight, at `forward` metres before the centre of mass. Both may vary in time."""
    times = np.arange(200) / 50
    up = share * WEIGHT / 2 + 0 * times
    forces = plate("Right", up, forward, 0.1) | plate("Left", up, forward, -0.1)
    still = dict.fromkeys(("tilt", "tx", "RightSwing", "RightRoll", "LeftSwing", "LeftRoll"), 0 * times)
    return write(folder, (times, still | {"ty": 0.9 + 0 * times} | columns), (times, forces), text)


def analysed(folder, end=4.0, duty=0.62, lag=0.5, steps=None, noise=0.0, text=None, swapped=False, **options):
    """Each step has a plate of its own. Only `steps` hit theirs: 0 is the first right one, 1 the next left."""
    times, rng = np.arange(int(100 * end)) / 100, np.random.default_rng(0)
    motion, forces = {"tilt": 0 * times, "tx": 0 * times, "ty": 0.9 + 0 * times}, {}
    for side in SIDES:
        motion |= {f"{side}Swing": np.degrees(swing(times, side, lag)), f"{side}Roll": 0 * times}
    for step in range(-2, int(2 * end / STRIDE) + 1) if steps is None else steps:
        side = list(SIDES)[step % 2]
        part = np.clip((phase(times, side, lag) - step // 2) / duty, 0, 1)
        up = WEIGHT * np.pi / (4 * duty) * np.sin(np.pi * part) + noise * rng.normal(size=len(times))
        forces |= plate(f"{side}{step + 2}", up, 0.9 * np.sin(swing(times, side, lag)), 0.15 * SIDES[side])
    return analyze(*write(folder, (times, motion), (times, forces), text, swapped), **options)
