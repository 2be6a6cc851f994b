"""Files as people save them give the same mesh as their clean form; broken ones are named."""

import gzip
import random
import re
import struct
import tracemalloc

import files
import numpy as np
import projects
import pytest
import rigs
import shapes
from files import PAIR

from exact_repair.addon.formats import blend, fbx, gltf
from exact_repair.addon.formats.errors import FileError
from exact_repair.addon.formats.placing import joined, placed
from exact_repair.addon.formats.registry import read_model

TEXTS = {"obj": files.obj(), "stl": files.stl(), "ply": files.ply(), "off": files.off()}
DECIMAL = r"(?<![\w.])(\d)\.5\b"
FORMS = {
    "clean": lambda t: t,
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.encode("utf-16"),
    "UTF-16, big-endian": lambda t: ("\ufeff" + t).encode("utf-16-be"),
    "UTF-16 with no mark": lambda t: t.encode("utf-16-le"),
    "Western code page": lambda t: t.replace("pair", "Würfel…").encode("cp1252"),
    "Japanese code page": lambda t: t.replace("pair", "図表").encode("shift_jis"),
    "CR": lambda t: t.replace("\n", "\r"),
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "no final newline": str.rstrip,
    "tabs": lambda t: t.replace(" ", "\t").replace("\n", " \n\t"),
    "blank lines": lambda t: "\n" + t.replace("\n", "\n\n \n"),
    "comments": lambda t: "# first\n" + t.replace(".5\n", ".5 # a note\n# in C:\\\n"),
    "continued lines": lambda t: t.replace(".5 ", ".5 \\\n "),
    "decimal commas": lambda t: re.sub(DECIMAL, r"\1,5", t),
    "exponents": lambda t: re.sub(DECIMAL, r"+\g<1>5.0E-001", t),
    "capitals": str.upper,
}


def read(tmp_path, kind, content):
    return read_model(files.save(tmp_path / "mes modèles" / f"Pièce 1.{kind}", content))


def corners(model):
    mesh = joined(placed(model)).parts[0].mesh
    return mesh.positions[mesh.triangles]


def assert_pair(model):
    assert np.array_equal(corners(model), PAIR[0][PAIR[1]])
    assert len(model.parts[0].mesh.positions) == 16


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", TEXTS)
def test_ordinary_text_forms(tmp_path, kind, form):
    assert_pair(
        read(tmp_path, kind.upper() if form == "capitals" else kind, FORMS[form](TEXTS[kind]))
    )


@pytest.mark.parametrize(
    "form",
    [
        "clean",
        "byte-order mark",
        "UTF-16",
        "Western code page",
        "CR",
        "decimal commas",
        "exponents",
    ],
)
def test_ordinary_forms_in_a_3mf(tmp_path, form):
    assert_pair(read(tmp_path, "3mf", files.package(FORMS[form](files.model_xml()))))


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("stl", files.binary_stl()),
        ("stl", files.binary_stl(header=b"solid pair\nfacet")),
        ("stl", files.binary_stl(header="solid".encode("utf-16-le"))),
        ("stl", files.binary_stl() + b"\r\n"),
        (
            "stl",
            "".join(files.stl((PAIR[0], half)) for half in np.split(PAIR[1], 2))
            + "solid\nendsolid",
        ),
        (
            "stl",
            files.stl()
            .replace("\nouter", " outer")
            .replace("normal 0 0 0", "normal -1.#IND nan 0"),
        ),
        ("ply", files.binary_ply()),
        ("ply", files.binary_ply(order=">")),
        ("ply", files.binary_ply().replace(b"end_header\n", b"end_header\r\n")),
        ("obj", files.obj((PAIR[0], PAIR[1] - 17))),
        ("off", files.off().replace("OFF\n", "OFF")),
    ],
    ids=range(11),
)
def test_other_ordinary_forms(tmp_path, kind, content):
    assert_pair(read(tmp_path, kind, content))


def test_negative_indices_count_from_where_they_stand(tmp_path):
    halves = [files.obj((points, PAIR[1][:12] - 9)) for points in np.split(PAIR[0], 2)]
    assert_pair(read(tmp_path, "obj", "".join(halves)))


@pytest.mark.parametrize("write", [files.obj, files.off, files.ply, files.binary_ply])
@pytest.mark.parametrize("start", range(6))
def test_concave_polygons_are_split_within_their_outline(tmp_path, write, start):
    points = np.array(
        [(0, 0, 0), (3, 0, 0), (3, 1, 0), (1, 1, 0), (1, 3, 0), (0, 3, 0), (0, 0, 2.0)]
    )
    model = read(
        tmp_path, write.__name__[-3:], write((points, [np.roll(range(6), start), (0, 1, 6)]))
    )
    mesh = model.parts[0].mesh
    assert shapes.area(mesh.positions, mesh.triangles) == 5 + 3


@pytest.mark.parametrize("corner", ["{0}/{0}", "{0}//{0}", "{0}/99/99", "{0}/0"])
@pytest.mark.parametrize("head", ["", "vt 0 0\nvn 0 0 1\n"])
def test_uvs_and_normals_that_are_absent_are_none(tmp_path, corner, head):
    text = re.sub(
        r"(?m)^f .*", lambda x: "f " + " ".join(map(corner.format, x[0].split()[1:])), files.obj()
    )
    assert_pair(read(tmp_path, "obj", head + text))


@pytest.mark.parametrize("write", [files.obj, files.off, files.ply, files.binary_ply])
def test_a_face_of_two_corners_is_left_out_and_named(tmp_path, write):
    model = read(
        tmp_path, write.__name__[-3:], write((PAIR[0], [*PAIR[1][:5], (0, 1), *PAIR[1][5:]]))
    )
    assert_pair(model)
    assert "faces with fewer than three corners" in model.others


def zstd_of_zeros(blocks):
    """Each block of four bytes repeats one byte 128 Ki times."""
    headers = [(128 << 10) << 3 | 1 << 1 | (n == blocks - 1) for n in range(blocks)]
    return b"\x28\xb5\x2f\xfd\0\x58" + b"".join(x.to_bytes(3, "little") + b"\0" for x in headers)


@pytest.mark.parametrize("pack", [lambda n: gzip.compress(bytes(n << 17), 6), zstd_of_zeros])
def test_a_compressed_blend_has_an_unpacked_limit(tmp_path, pack):
    blend.vet(pack(80), tmp_path)
    with pytest.raises(FileError, match="the limit is"):
        blend.vet(pack(600), tmp_path)


def test_triangle_strips(tmp_path):
    text = files.ply((shapes.grid(2, 1)[0], [(1, 0, 3, 2, -1, 3, 2, 5, 4)])).replace(
        "face", "tristrips"
    )
    assert read(tmp_path, "ply", text).parts[0].mesh.triangles.tolist() == [
        [1, 0, 3],
        [3, 0, 2],
        [3, 2, 5],
        [5, 2, 4],
    ]


NAN = (np.where(np.arange(16)[:, None] == 2, np.nan, PAIR[0]), PAIR[1])
OUT = (PAIR[0], np.where(PAIR[1] == 15, 16, PAIR[1]))
BROKEN = {
    "obj cut in a face": ("obj", files.obj()[:-4], "line 41: 'f' has too few"),
    "obj cut before its faces": ("obj", files.obj()[:105], "no faces|too few"),
    "obj cut in a corner": ("obj", "v 0 0 0\nvt 0 0\nf 1/1 1/1 1/", "line 3: .*cut off"),
    "obj cut after a backslash": ("obj", files.obj() + "f 1 2 3 \\", "line 42: .*cut off"),
    "obj index 0": ("obj", files.obj() + "f 0 1 2", "line 42: .*out of range"),
    "obj index": ("obj", files.obj(OUT), "line 32: .*out of range"),
    "obj NaN": ("obj", files.obj(NAN), "line 4: 'nan' is not a finite"),
    "obj overflow": ("obj", files.obj() + "v 1e39 0 0", "line 42: '1e39'"),
    "stl cut": ("stl", files.stl()[:-14], "line 169: .*cut off"),
    "stl cut in a vertex": ("stl", files.stl()[:-38], "line 167: .*cut off"),
    "stl with a short facet": (
        "stl",
        files.stl().replace("vertex 0.5 0.5 0.5\n", "", 1),
        "line 7: .*2 vertices",
    ),
    "stl NaN": ("stl", files.stl(NAN), "line 13: 'nan'"),
    "binary stl cut": (
        "stl",
        files.binary_stl(header=b"solid")[:-1],
        "claims 24 triangles and holds 23",
    ),
    "binary stl count": ("stl", files.binary_stl() + bytes(50), "claims 24 triangles and holds 25"),
    "binary stl NaN": ("stl", files.binary_stl(NAN), "triangle 2: .*NaN"),
    "ply cut": ("ply", files.ply()[:-4], "line 50: .*not a whole face"),
    "ply cut in its header": ("ply", files.ply()[:70], "cut off"),
    "ply count": (
        "ply",
        files.ply().replace("face 24", "face 23"),
        "line 50: .*39 rows and there are 40",
    ),
    "ply counts that cancel": (
        "ply",
        files.ply().replace("face 24", "face 23").replace("vertex 16", "vertex 17"),
        "line 27",
    ),
    "ply index": ("ply", files.ply(OUT), "line 41: .*out of range"),
    "ply NaN": ("ply", files.ply(NAN), "line 13: 'nan'"),
    "binary ply cut": ("ply", files.binary_ply()[:-1], "face 24: .*cut off"),
    "binary ply count": (
        "ply",
        files.binary_ply().replace(b"face 24", b"face 23"),
        "13 bytes follow",
    ),
    "binary ply index": ("ply", files.binary_ply(OUT), "face 15: .*out of range"),
    "binary ply NaN": ("ply", files.binary_ply(NAN), "vertex 3: .*NaN"),
    "off cut": ("off", files.off()[:-22], "line 2: .*cut off"),
    "off index": ("off", files.off(OUT), "line 33: .*out of range"),
    "off NaN": ("off", files.off(NAN), "line 5: 'nan'"),
    "3mf cut": ("3mf", files.package(files.model_xml())[:-30], "zip archive: .*cut off"),
    "3mf XML cut": (
        "3mf",
        files.package(files.model_xml()[:-30]),
        r"3dmodel.model, line \d+: .*cut off",
    ),
    "3mf index": ("3mf", files.package(files.model_xml(OUT)), "line 35: .*out of range"),
    "3mf NaN": ("3mf", files.package(files.model_xml(NAN)), "line 6: 'nan'"),
    "3mf entities": ("3mf", files.package('<!DOCTYPE a [<!ENTITY b "c">]><a/>'), "DOCTYPE"),
    "3mf that holds itself": (
        "3mf",
        files.package(
            files.model_xml(
                resources='<object id="1"><components><component objectid="1"/></components></object>',
                build='<item objectid="1"/>',
            )
        ),
        "contain themselves",
    ),
    "empty": ("obj", "", "empty"),
    "a web page": ("stl", "<html>" + "Not found. " * 20, "claims"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_is_refused_with_the_place(tmp_path, name):
    kind, content, message = BROKEN[name]
    with pytest.raises(FileError, match=message):
        read(tmp_path, kind, content)


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        ("stl", lambda: bytes(80) + struct.pack("<I", 2**32 - 1) + bytes(50)),
        ("ply", lambda: files.ply().replace("vertex 16", f"vertex {10**15}")),
        ("ply", lambda: files.binary_ply().replace(b"face 24", b"face %d" % 10**15)),
        ("ply", lambda: files.binary_ply().replace(b"list uchar", b"list uint")),
        ("off", lambda: files.off().replace("16 24", f"{10**15} 24")),
        ("3mf", lambda: files.package(bytes(100 << 20))),
    ],
)
def test_a_huge_claim_is_refused_in_little_memory(tmp_path, kind, make):
    path = files.save(tmp_path / f"huge.{kind}", make())
    tracemalloc.start()
    try:
        with pytest.raises(FileError):
            read_model(path)
        assert tracemalloc.get_traced_memory()[1] < 2 << 20
    finally:
        tracemalloc.stop()


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.obj").open("wb") as file:
        file.truncate(3 << 30)
    with pytest.raises(FileError, match="limit is 2 GiB"):
        read_model(tmp_path / "huge.obj")


@pytest.mark.parametrize(
    ("mesh", "damage", "message"),
    [
        (PAIR, lambda data: data[:-8], "cut off"),
        (
            PAIR,
            lambda data: data.replace(b'"count":16', b'"count":99'),
            "accessor .* more than its buffer",
        ),
        (OUT, bytes, "out of range"),
        (PAIR, lambda data: data.replace(struct.pack("<f", 3.5), struct.pack("<f", np.nan)), "NaN"),
    ],
)
def test_gltf_is_vetted(tmp_path, mesh, damage, message):
    assert gltf.vet(files.gltf_scene().export(file_type="glb"), tmp_path) is None
    with pytest.raises(FileError, match=message):
        gltf.vet(damage(files.gltf_scene(mesh).export(file_type="glb")), tmp_path)


def mutated(data, rng):
    data = bytearray(data)
    pieces = [
        b"-",
        b"/",
        b"\n",
        b" ",
        b"\\\n",
        b"#",
        b"0",
        b"9" * 20,
        b"nan",
        b"\0",
        b"\xff\xfe",
        b"1e400",
        b'"',
        b"\xc2\xa0",
    ]
    for _ in range(rng.randint(1, 4)):
        at, size = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 4, 40, 5000])
        start = rng.randrange(len(data) + 1)
        data[at : at + size] = rng.choice(
            [b"", rng.choice(pieces), rng.randbytes(min(size, 4)), data[start : start + 30]]
        )
    return bytes(data)


QUADS = (shapes.box()[0], [*shapes.BOX_QUADS, (0, 1, 3, 7, 6), (0, 1, 2)])
RICH_OBJ = (
    files.obj(QUADS)
    + "mtllib a.mtl\nvt 0 1\nvn 0 0 1\no b\nusemtl c\nv 1 1 1 0 0 1\nf 1/1/1 -1/1/1 3/-1/1\n"
)
RICH_XML = files.model_xml(
    shapes.box(),
    '<m:texture2dgroup id="1">' + '<m:tex2coord u="1" v="0"/>' * 8 + "</m:texture2dgroup>",
    'pid="1" p1="{a}" p2="{b}" p3="{c}"',
    '<item objectid="2" transform="1 0 0 0 1 0 0 0 -1 0 0 0"/>',
)
SEEDS = [
    ("obj", RICH_OBJ.encode(), bytes),
    ("obj", RICH_OBJ.encode("utf-16"), bytes),
    ("off", files.off(QUADS).encode(), bytes),
    ("ply", files.ply(QUADS).encode(), bytes),
    ("ply", files.binary_ply(QUADS), bytes),
    ("ply", files.binary_ply(shapes.box(), ">"), bytes),
    ("stl", files.stl(shapes.tetrahedron()).encode(), bytes),
    ("stl", files.binary_stl(shapes.tetrahedron()), bytes),
    ("3mf", RICH_XML.encode(), files.package),
    ("3mf", files.package(RICH_XML), bytes),
    ("3mf", projects.PRUSA_CONFIG.encode(), projects.prusa_with),
    ("gltf", rigs.character().text(), bytes),
]


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_fuzzed_files_are_read_or_refused(tmp_path, seed, fuzz_runs):
    kind, data, wrap = SEEDS[seed]
    rng, refused = random.Random(seed), 0
    for _ in range(fuzz_runs):
        try:
            found = corners(read(tmp_path, kind, wrap(mutated(data, rng))))
        except FileError:
            refused += 1
        else:
            assert np.isfinite(found).all()
    assert refused < fuzz_runs
    assert refused or wrap is projects.prusa_with  # settings that make no sense are passed over


@pytest.mark.parametrize("vet", [gltf.vet, fbx.vet])
def test_fuzzed_scenes_are_passed_or_refused(tmp_path, vet, fuzz_runs):
    if vet is gltf.vet:
        data = files.gltf_scene().export(file_type="glb")
    else:
        import bpy

        bpy.ops.wm.read_homefile(use_factory_startup=True)
        bpy.ops.export_scene.fbx(filepath=str(tmp_path / "cube.fbx"))
        data = (tmp_path / "cube.fbx").read_bytes()
    vet(data, tmp_path)
    rng, refused = random.Random(0), 0
    for _ in range(fuzz_runs):
        try:
            with np.errstate(all="ignore"):
                vet(mutated(data, rng)[: len(data)].ljust(len(data), b" "), tmp_path)
        except FileError:
            refused += 1
    assert 0 < refused < fuzz_runs
