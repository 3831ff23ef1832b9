"""Seeded motions and loads for any model, as files."""

import numpy as np
from lxml import etree

from models import osim_xml as x


def table_text(times, columns):
    rows = np.column_stack([times, *columns.values()])
    header = f"table\nversion=1\nnRows={len(rows)}\nnColumns={rows.shape[1]}\ninDegrees=no\nendheader\n"
    lines = ["\t".join(["time", *columns]), *("\t".join(map(repr, row)) for row in rows.tolist())]
    return header + "\n".join(lines) + "\n"


def shaken(model, folder, seed=0, size=0.2, force=10.0):
    """Writes a motion of 16 frames about the default pose and a load on the last body, and returns both files."""
    rng, times, n = np.random.default_rng(seed), np.arange(16) / 64, len(model.coordinates)
    q = model.default_pose + size * np.sin(rng.uniform(3, 8, n) * times[:, None] + rng.uniform(0, 6, n))
    (folder / "motion.sto").write_text(table_text(times, dict(zip(model.all_coordinates, model.joint_values(q).T))))
    sizes = {f"{part}{axis}": s for part, s in (("f", force), ("p", 0.1), ("m", force / 10)) for axis in "xyz"}
    forces = {name: s * np.sin(rng.uniform(3, 8) * times + rng.uniform(0, 6)) for name, s in sizes.items()}
    (folder / "forces.sto").write_text(table_text(times, forces))
    columns = {"force_identifier": "f", "point_identifier": "p", "torque_identifier": "m"}
    load = x.element("ExternalForce", "push", applied_to_body=model.bodies[-1], **columns)
    root = etree.Element("OpenSimDocument", Version="40000")
    root.append(x.element("ExternalLoads", "loads", objects=[load], datafile="forces.sto"))
    etree.indent(root)
    (folder / "loads.xml").write_text('<?xml version="1.0"?>\n' + etree.tostring(root, encoding="unicode"))
    return folder / "motion.sto", folder / "loads.xml"
