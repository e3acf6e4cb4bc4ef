import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sddm_governor.errors import InputError, InputWarning
from sddm_governor.formats.robot_file import load_robot
from sddm_governor.formats.sdf import load_sdf
from sddm_governor.geometry import ORIGIN
from sddm_governor.shape import Shape
from sddm_governor.simulation.world import load_world

pytestmark = pytest.mark.filterwarnings("error::sddm_governor.errors.InputWarning")

BOX = "<box><size>2.0 1.0 0.5</size></box>"
POST = "<cylinder><radius>0.1</radius><length>1</length></cylinder>"
QUARTER = math.pi / 2


def pose(text, attributes=""):
    return f"<pose {attributes}>{text}</pose>"


def model(geometry=BOX, own="", link="", collision="", name="crate"):
    shape = f"<collision name='c'>{collision}<geometry>{geometry}</geometry></collision>"
    return f"<model name='{name}'>{own}<link name='body'>{link}{shape}</link></model>"


@pytest.fixture
def save(tmp_path):
    def save(body, before="", encoding="utf-8"):
        text = f"{before}<sdf version='1.9'>\r\n<world name='été'>{body}</world></sdf>"
        (tmp_path / "forêt.sdf").write_bytes(text.encode(encoding))
        return tmp_path / "forêt.sdf"

    return save


# Each puts the box at (1, 2), turned by a quarter.
PLACED = model(own=pose(f"1 2 0 0 0 {QUARTER}"))
PLACINGS = {
    "radians": PLACED,
    "degrees": model(own=pose("1 2 0 0 0 90", "degrees='true'")),
    "quaternion": model(own=pose("1 2 0 0 0 1 1", "rotation_format='quat_xyzw'")),
    "model, link and collision": model(
        own=pose(f"1 0 0 0 0 {QUARTER}", "frame=''"),
        link=pose("3 0 0 0 0 0"),
        collision=pose("-1 0 0 0 0 0"),
    ),
    "nested": f"<model name='outer'>{pose(f'1 0 0 0 0 {QUARTER}')}"
    f"{model(own=pose('2 0 0 0 0 0'))}</model>",
    "named frame": f"<frame name='dock'>{pose(f'1 1 0 0 0 {QUARTER}')}</frame>"
    + model(own=pose("1 0 0 0 0 0", "relative_to='dock'")),
    "frame in a model": model(own=pose("", "relative_to='bay::dock'"))
    + f"<model name='bay'>{pose('1 0 0 0 0 0')}"
    f"<frame name='dock'>{pose(f'0 2 0 0 0 {QUARTER}')}</frame></model>",
    "relative to the model": model(
        own=pose(f"1 2 0 0 0 {QUARTER}"),
        link=pose("5 5 0 0 0 1"),
        collision=pose("0 0 0 0 0 0", "relative_to='__model__'"),
    ),
    "state of the model": model(own=pose("9 9 0 0 0 0"))
    + f"<state><model name='crate'>{pose(f'1 2 0 0 0 {QUARTER}')}</model></state>",
    "state of the link, scaled": model("<box><size>1 1 1</size></box>")
    + f"<state><model name='crate'>{pose('7 7 0 0 0 0')}<scale>2 1 0.5</scale>"
    f"<link name='body'>{pose(f'1 2 0 0 0 {QUARTER}')}</link></model></state>",
    "on its side": model("<box><size>2 0.5 1</size></box>", pose(f"1 2 0 {QUARTER} 0 {QUARTER}")),
    "beside the scenery": PLACED
    + "<include><uri>model://ground_plane</uri></include><include><uri>model://sun</uri></include>"
    + "<include><uri>fuel/models/Ground Plane</uri></include>"
    + model("<plane><normal>0 0 1</normal></plane>", name="ground")
    + model(own=pose("0 0 -0.25 0 0 0"), name="floor")
    + model(own=pose("0 0 3 0.3 0 0"), name="roof")
    + "<!-- a -- b --><plugin gz:type='x'/>",
}


@pytest.mark.parametrize("placing", PLACINGS)
def test_every_way_to_place_a_box_gives_the_same_box(save, placing):
    (box,) = load_sdf(save(PLACINGS[placing]), 0.4)
    assert box[2:] == pytest.approx((1, 2, QUARTER, 2, 1, -0.25, 0.25))


@pytest.mark.parametrize("as_quaternion", [False, True])
def test_rotations_agree_with_scipy(save, as_quaternion):
    rotation = Rotation.from_euler("xyz", (0.3, -0.7, 2.0))
    angles = rotation.as_quat() if as_quaternion else rotation.as_euler("xyz")
    form = "rotation_format='quat_xyzw'" if as_quaternion else ""
    own = pose("0 0 0 " + " ".join(map(str, angles)), form)
    body = model("<sphere><radius>9</radius></sphere>", own, pose("1 2 3 0 0 0"))
    (ball,) = load_sdf(save(body), 0.4)
    assert (ball.x, ball.y, ball.top - 9) == pytest.approx(rotation.apply((1, 2, 3)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encoding_and_declaration_change_nothing(save, encoding):
    clean = load_sdf(save(PLACED), 0.4)
    declared = "\n<!-- first --><?xml version='1.0' encoding='UTF-8'?>"
    assert load_sdf(save(PLACED, declared, encoding), 0.4) == clean


REFUSALS = {
    "a.dae.*GZ_SIM_RESOURCE_PATH": model("<mesh><uri>a.dae</uri></mesh>"),
    "<plane> of crate::body": model("<plane><normal>1 0 0</normal></plane>"),
    "model://table": "<include><uri>model://table</uri></include>",
    "population cans": "<population name='cans'/>",
    "actor walker.*no shape": "<actor name='walker'/>",
    "relative to 'dock'": model(own=pose("0 0 0 0 0 0", "relative_to='dock'")),
    "relative to itself": model(own=pose("0 0 0 0 0 0", "relative_to='crate'")),
    "<size> is '2,0 1,0 0,5'.*decimal point": model(BOX.replace(".", ",")),
    "<pose> is '1 2 nan": model(own=pose("1 2 nan 0 0 0")),
    "6 numbers": model(own=pose("1 2 0")),
    "size of -2": model(BOX.replace("2.0", "-2.0")),
    "<raduis>.*no <radius>": model(POST.replace("radius", "raduis")),
    "<colision>.*did you mean <collision>": model().replace("collision", "colision"),
    "<psoe>.*did you mean <pose>": model(own="<psoe>1 2 0 0 0 0</psoe>"),
    "degree.*did you mean degrees": model(own=pose("1 2 0 0 0 90", "degree='true'")),
    "line 2": "<model>",
    "nested": "<model>" * 100,
    "elements": "<a/>" * 600_000,
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_what_cannot_be_read_is_named(save, cause):
    with pytest.raises(InputError, match=cause):
        load_sdf(save(REFUSALS[cause]), 0.4)


def test_entities_are_refused(save):
    with pytest.raises(InputError, match="entity wide"):
        load_sdf(save("&wide;", "<!DOCTYPE sdf [<!ENTITY wide '2.0'>]>"), 0.4)


def test_a_visual_with_no_collision_is_named(save):
    with pytest.warns(InputWarning, match="crate::body"):
        assert load_sdf(save(model().replace("collision", "visual")), 0.4) == []


def test_the_lidar_sees_its_own_plane_and_the_base_hits_what_is_below(save):
    kerb = model("<box><size>1 1 0.1</size></box>", pose("2 0 0.05 0 0 0"), name="kerb")
    ball = model("<sphere><radius>0.5</radius></sphere>", pose("5 0 0 0 0 0"), name="dome")
    with pytest.warns(InputWarning, match="cannot see: kerb::body$"):
        world = load_world(save(kerb + ball), load_robot("jackal"))
    assert world.cast(0, 0, np.zeros(1), 30) == pytest.approx([5 - 0.4])
    assert world.clearance(Shape.disc(0), ORIGIN) == pytest.approx(1.5)
    assert world.circles.tolist() == [[5, 0, 0.5]]


def test_a_barn_world_has_every_cylinder(barn):
    path = barn / "world_0.world"
    circles = load_world(path, load_robot("jackal")).circles
    assert len(circles) == path.read_text().count("<collision ") - 1  # the ground
    assert circles[0].tolist() == [-0.075, 0.075, 0.075]
