"""Robots' files as people keep them: xacro, packages, and glTF meshes."""

import numpy as np
import pytest
import trimesh

from and_or import AndOrWarning, InputError
from and_or.sim import Robot, describe_robot
from and_or.sim.meshes import mesh_triangles
from and_or.streams import tamp
from arms import solid, urdf
from scenes import small

SPACE = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'
PALM = trimesh.creation.box(bounds=[(-0.02, -0.06, 0), (0.02, 0.06, 0.03)])


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def macro_file(folder, head, travel="0.045"):
    text = urdf(thumb={"limits": (0, travel)}).replace('"rods">', f'"rods" {SPACE}>\n{head}', 1)
    return write(folder / "rods.urdf.xacro", text)


def test_macros_includes_arguments_and_yaml(tmp_path):
    parts = tmp_path / "src/vendor/parts-main"
    write(parts / "package.xml", "<package><name>parts</name></package>")
    write(parts / "sizes.yaml", "travel: 0.02")
    value = "${xacro.load_yaml('$(find parts)/sizes.yaml')}"
    sizes = f'<xacro:property name="sizes" value="{value}" scope="parent"/>'
    macro = f'<xacro:macro name="sizes">{sizes}</xacro:macro>'
    write(parts / "a.xacro", f"\ufeff<robot {SPACE}>{macro}</robot>")
    head = '<xacro:arg name="n" default="1"/><xacro:include filename="$(find parts)/a.xacro"/>'
    path = macro_file(
        tmp_path / "src/mine/urdf", f"{head}<xacro:sizes/>", "${sizes['travel'] * $(arg n)}"
    )
    assert describe_robot(path)[0].opening == 0.065
    robot = Robot(str(path), arguments={"n": 2})
    assert describe_robot(robot)[0].opening == 0.085
    assert tamp(small(robot)).status == "solved"


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("<xacro:wrist/>", ":2: the xacro macro 'wrist' is unknown; define it"),
        ('<xacro:macro name="wrist"/><xacro:wirst/>', ":2: .*did you mean 'wrist'"),
        ('<link name="${nothing}"/>', ":2: the xacro property 'nothing' is not defined"),
        ('<link name="$(arg side)"/>', ":2: the xacro argument 'side' has no value"),
        (
            '<xacro:include filename="gone.xacro"/>',
            ":2: the included file .*gone.xacro' is missing",
        ),
        ('<xacro:include filename="$(find far_away)/a"/>', ":2: the package 'far_away' is missing"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', ": .*calls itself"),
        ('<link name="${1 / 0}"/>', ": xacro cannot expand this: .*zero"),
        ("<link>", r":\d+: cannot load this, as it is not XML"),
    ],
)
def test_faults_in_xacro_are_named(head, message, tmp_path):
    with pytest.raises(InputError, match=rf"rods\.urdf\.xacro{message}"):
        describe_robot(macro_file(tmp_path, head))


def test_a_whole_urdf_outlives_a_leftover_macro(tmp_path):
    with pytest.warns(AndOrWarning, match=":19: the xacro macro 'gazebo' is unknown"):
        assert describe_robot(write(tmp_path / "rods.urdf", urdf("<xacro:gazebo/>")))


@pytest.mark.parametrize(
    ("robot", "mesh"),
    [
        ("ws/src/rods/urdf", "ws/src/rods/meshes"),
        ("ws/src/cell/urdf", "ws/src/vendor/rods/meshes"),
        ("ws/rods-main/urdf", "ws/rods-main/meshes"),
        ("ws/install/cell/share/cell", "ws/install/rods/share/rods/meshes"),
        ("ws/flat", "ws/flat/meshes"),
        ("a/b/c/d/e/f", "elsewhere/rods/meshes"),
    ],
)
def test_packages_are_found_where_people_keep_them(robot, mesh, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "elsewhere"))
    text = urdf(links={"palm": solid('<mesh filename="package://rods/meshes/palm.glb"/>')})
    path = write(tmp_path / robot / "rods.urdf", text)
    with pytest.raises(InputError, match=r"rods\.urdf:8: the mesh '.*palm\.glb' is missing; "):
        describe_robot(path)
    write(tmp_path / mesh / "palm.glb", PALM.export(file_type="glb"))
    assert describe_robot(path)[0].opening == 0.09


def test_gltf_nodes_place_their_meshes(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(PALM, transform=trimesh.transformations.translation_matrix((1, 2, 3)))
    files = scene.export(file_type="gltf") | {"one.glb": scene.export(file_type="glb")}
    for name, data in files.items():
        write(tmp_path / name, data)
    for name in "model.gltf", "one.glb":
        low = mesh_triangles(tmp_path / name).min(axis=(0, 1))
        assert low == pytest.approx(np.add(PALM.bounds[0], (1, 2, 3)))
    next(tmp_path.glob("*.bin")).unlink()
    with pytest.raises(InputError, match=r"model\.gltf: its buffer .* is missing"):
        mesh_triangles(tmp_path / "model.gltf")
    with pytest.raises(InputError, match=r"cut\.glb: this glTF file cannot be read"):
        mesh_triangles(write(tmp_path / "cut.glb", files["one.glb"][:-50]))
