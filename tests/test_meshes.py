"""Finding and reading mesh files."""

import base64
import itertools
import lzma
import zlib

import numpy as np
import pytest

from osimbridge.errors import InputError
from osimbridge.tools.meshes import MeshError, find_mesh, read_mesh, read_meshes, search_folders

CORNERS = np.array(list(itertools.product((0.0, 1.0), (0.0, 2.0), (0.0, 3.0))))
QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
AROUND_THE_SIDES = [1, 0, 5, 4, 7, 6, 3, 2, 1, 0]
"""The first four faces, as one strip."""


def volume(mesh):
    """Negative if the faces point inward. Measured from off the box, so that each face counts."""
    return np.linalg.det((mesh.vertices + 5)[mesh.triangles]).sum() / 6


def vtp(layout="ascii", compressor="", header="UInt32", order="<"):
    """The box, with two polygons and a strip."""
    appended = bytearray()

    def stored(data):
        word = order + ("u4" if header == "UInt32" else "u8")
        if not compressor:
            return [np.array([len(data)], word).tobytes() + data]
        pack = zlib.compress if compressor == "ZLib" else lzma.compress
        blocks = [pack(data[start : start + 40]) for start in range(0, len(data), 40)]
        return [np.array([len(blocks), 40, len(data) % 40, *map(len, blocks)], word).tobytes(), b"".join(blocks)]

    def array(name, values, kind):
        start = f'<DataArray Name="{name}" type="{kind}"'
        if layout == "ascii":
            return f'{start} format="ascii">{" ".join(map(str, np.ravel(values)))}</DataArray>'
        parts = stored(np.array(values, np.dtype(kind.lower()).newbyteorder(order)).tobytes())
        data = b"".join(parts if layout == "raw" else map(base64.b64encode, parts))
        if layout == "binary":
            return f'{start} format="binary">\n {data.decode()}\n</DataArray>'
        appended.extend(data)
        return f'{start} format="appended" offset="{len(appended) - len(data)}"/>'

    packing = f'compressor="vtk{compressor}DataCompressor"' if compressor else ""
    text = f"""<?xml version="1.0"?>
        <VTKFile byte_order="{"Little" if order == "<" else "Big"}Endian" header_type="{header}" {packing}>
        <PolyData><Piece><Points>{array("points", CORNERS, "Float32")}</Points>
        <Polys>{array("connectivity", QUADS[4:], "Int64")}{array("offsets", [4, 8], "Int32")}</Polys>
        <Strips>{array("connectivity", AROUND_THE_SIDES, "Int32")}{array("offsets", [10], "UInt8")}</Strips>
        </Piece></PolyData>""".encode()
    if appended:
        text += f'<AppendedData encoding="{layout}">\n _'.encode() + appended + b"\n</AppendedData>"
    return text + b"</VTKFile>"


def read(folder, name, data):
    (folder / name).write_bytes(data)
    return read_mesh(folder / name)


@pytest.mark.parametrize("layout", ["ascii", "binary", "base64", "raw"])
def test_every_layout_of_a_vtp_file_gives_the_same_box(tmp_path, layout):
    for options in itertools.product(("", "ZLib", "LZMA"), ("UInt32", "UInt64"), "<>"):
        mesh = read(tmp_path, "box.vtp", vtp(layout, *options))
        assert np.array_equal(mesh.vertices, CORNERS)
        assert (volume(mesh), mesh.areas.sum()) == pytest.approx((6, 22))


def test_stl_and_obj_give_the_box(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    box = read(tmp_path, "box.vtp", vtp())
    solid = trimesh.Trimesh(box.vertices, box.triangles)
    lines = ["# caf\xe9", "mtllib absent.mtl", *(f"v {x} {y} {z}" for x, y, z in CORNERS)]
    for number, quad in enumerate(QUADS):
        lines += [f"usemtl m{number}", "f " + " ".join(str(corner + 1) for corner in quad)]
    files = {
        "binary.STL": solid.export(file_type="stl"),
        "text.stl": solid.export(file_type="stl_ascii").encode(),
        "box.obj": "\r\n".join(lines).encode("latin-1"),
    }
    for name, data in files.items():
        assert volume(read(tmp_path, name, data)) == pytest.approx(6), name


def test_a_mirrored_mesh_keeps_its_outside(tmp_path):
    box = read(tmp_path, "box.vtp", vtp())
    assert [volume(box.scaled(factors)) for factors in ((1, 1, -2), (-1, -1, 1))] == pytest.approx([12, 6])


def test_a_damaged_file_is_read_or_named(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for whole in (vtp(), vtp("binary"), vtp("base64", "LZMA"), vtp("raw", "ZLib", "UInt64")):
        for _ in range(100):
            data = bytearray(whole)
            data[rng.integers(len(data))] = rng.choice(list(b"09-.Az=\xff"))
            try:
                mesh = read(tmp_path, "bad.vtp", data)
                assert 0 <= mesh.triangles.min() <= mesh.triangles.max() < len(mesh.vertices)
            except MeshError as error:
                refused += str(error).startswith("bad.vtp: ")
    assert refused > 100


def test_files_are_found_in_order_and_the_rest_are_listed(tmp_path):
    for path in ("model/a.vtp", "model/Geometry/a.vtp", "model/Geometry/b.vtp", "given/b.vtp", "given/C.vtp"):
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_bytes(vtp())
    (tmp_path / "given/empty.stl").write_bytes(b"")
    folders = search_folders(str(tmp_path / "model/m.osim"), [tmp_path / "given"])
    expected = {
        "a.vtp": "model/a.vtp",
        "b.vtp": "model/Geometry/b.vtp",
        "Geometry\\a.vtp": "model/Geometry/a.vtp",
        "D:\\bones\\c.VTP": "given/C.vtp",
    }
    for name, path in expected.items():
        assert find_mesh(name, folders).samefile(tmp_path / path)
    files = read_meshes(["a.vtp", "absent.vtp", "empty.stl", "absent.vtp"], folders)
    assert (list(files.meshes), files.missing, len(files.unreadable)) == (["a.vtp"], ("absent.vtp",), 1)
    with pytest.raises(InputError, match="does not exist"):
        search_folders("m.osim", [tmp_path / "nowhere"])


@pytest.mark.parametrize("name", ["femur_r.vtp", "arm_r_humerus.vtp", "hat_ribs.vtp"])
def test_a_real_bone_is_read_as_opensim_reads_it(corpus, opensim, name):
    theirs = opensim.PolygonalMesh()
    theirs.loadFile(str(corpus / "Geometry" / name))
    mesh = read_mesh(corpus / "Geometry" / name)
    vertices = [theirs.getVertexPosition(i).to_numpy() for i in range(theirs.getNumVertices())]
    np.testing.assert_allclose(mesh.vertices, vertices, atol=1e-7)
    assert len(mesh.triangles) == sum(theirs.getNumVerticesForFace(i) - 2 for i in range(theirs.getNumFaces()))
