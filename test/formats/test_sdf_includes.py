"""Worlds that include models."""

import math

import pytest

from sddm_governor.errors import InputError
from sddm_governor.formats.sdf import load_sdf

CRATE = """<pose>9 9 0 0 0 0</pose><link name='body'><pose>1 0 0 0 0 0</pose><collision name='c'>
<geometry><box><size>1 1 1</size></box></geometry></collision></link>"""
FUEL = "https://fuel.example/1.0/Some One/models/Crate"


def include(uri="model://crate", rest="<pose>0 0 0 0 0 0</pose>"):
    return f"<include><uri>{uri}</uri>{rest}</include>"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", f"/absent:{tmp_path / 'elsewhere'}")
    monkeypatch.setenv("GZ_FUEL_CACHE_PATH", str(tmp_path / "cache"))

    def write(name, body, tag="model"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"<sdf version='1.8'><{tag} name='crate'>{body}</{tag}></sdf>")
        return path

    return write


@pytest.fixture
def read(write):
    return lambda body: load_sdf(write("worlds/yard.world", body, "world"), 1.0)


@pytest.mark.parametrize(
    ("folder", "uri"),
    [
        ("models/crate", "model://crate"),
        ("worlds/models/crate", "model://crate/"),
        ("elsewhere/crate", "model://crate"),
        ("elsewhere/shop/crate", "package://shop/crate"),
        ("models/crate", "file://models/crate"),
        ("worlds/parts", "parts/model.sdf"),
        ("cache/fuel.example/some one/models/crate/12", FUEL),
    ],
)
def test_a_model_is_found(write, read, folder, uri):
    write(f"{folder}/model.sdf", CRATE)
    assert [solid[:4] for solid in read(include(uri))] == [("crate::body", "box", 1, 0)]


def test_an_include_names_and_places_each_copy(write, read):
    write("models/crate/model.sdf", CRATE)
    write("models/stack/model.sdf", include(rest="<pose>1 0 0 0 0 0</pose>"))
    turned = f"<name>left</name><pose>0 3 0 0 0 {math.pi / 2}</pose>"
    left, plain = read(include("model://stack", turned) + include(rest=""))
    assert (left.name, plain.name) == ("left::crate::body", "crate::body")
    assert (left.x, left.y, plain.x, plain.y) == pytest.approx((0, 5, 10, 9))


def test_the_newest_file_in_model_config_is_read(write, read):
    write("models/crate/old.sdf", "")
    listing = "<model><sdf version='1.10'>new.sdf</sdf><sdf version='1.9'>old.sdf</sdf></model>"
    write("models/crate/new.sdf", CRATE).with_name("model.config").write_text(listing)
    assert len(read(include())) == 1


REFUSALS = {
    "model://table.*add the folder that holds table to GZ_SIM_RESOURCE_PATH": include(
        "model://table"
    ),
    "cycle.*crate/model.sdf → .*crate/model.sdf; remove": include(),
    "would download.*gz fuel download": include(FUEL),
    "is a xacro template.*`xacro ": include() + "<xacro:arg name='headless'/>",
    "<psoe>; did you mean <pose>": include(rest="<psoe/>"),
    "correct the <uri>": include(""),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_has_its_cure(write, read, cause):
    write("models/crate/model.sdf", include())
    with pytest.raises(InputError, match=cause):
        read(REFUSALS[cause])


def test_includes_that_multiply_are_refused(write, read):
    write("models/m0/model.sdf", CRATE)
    for level in range(1, 30):
        write(f"models/m{level}/model.sdf", 10 * include(f"model://m{level - 1}"))
    with pytest.raises(InputError, match="includes over the limit"):
        read(include("model://m29"))
