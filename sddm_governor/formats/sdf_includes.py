"""An SDF file as one tree, with each <include> replaced by the model that it names."""

import os
import re
from copy import deepcopy
from pathlib import Path
from xml.etree.ElementTree import Element

from sddm_governor.errors import InputError
from sddm_governor.formats.files import misspelling_of
from sddm_governor.formats.sdf_uris import find_uri
from sddm_governor.formats.xml_file import MAX_XML_ELEMENTS, load_xml
from sddm_governor.limits import MAX_NESTING

# The stock floor and light, by Classic's name or Fuel's. Neither is an obstacle.
SCENERY = re.compile(r"(^|/)(ground([_ ]|%20)?plane|sun)(/\d+|/tip)?/?$", re.IGNORECASE)
SDF_SUFFIXES = (".sdf", ".world", ".xacro")  # the last only to be refused with its cure
NAMED_IN = "named_in"  # a mesh's attribute in the tree: the file that its <uri> starts from
_MEANINGFUL = ("uri", "name", "pose", "placement_frame")


def load_plain_sdf(path: str | Path) -> Element:
    """Return the <sdf> element of one file, as it is written."""
    template = Path(path).suffix.lower() == ".xacro"
    root = None if template else load_xml(path)
    if root is None or any(element.tag.startswith("xacro:") for element in root.iter()):
        raise InputError(
            f"{path} is a xacro template; expand it first, with `xacro {path} -o plain.sdf`, "
            "and give that file"
        )
    if root.tag != "sdf":
        raise InputError(f"{path} starts with <{root.tag:.40}>, not <sdf>; give a Gazebo SDF file")
    return root


def load_whole_sdf(path: str | Path) -> Element:
    """Return the <sdf> element with all that it includes, less the stock ground and sun."""
    return _Includes(Path(path)).expanded(Path(path), ())


class _Includes:
    """The files of one world, each read once however often it is included."""

    def __init__(self, world: Path):
        self._world = world
        self._files: dict[str, Element] = {}
        self._elements = 0

    def expanded(self, path: Path, chain: tuple[str, ...]) -> Element:
        """Return a file's tree. `chain` holds the files that led to it."""
        real = os.path.realpath(path)
        if real in chain:
            loop = " → ".join((*chain[chain.index(real) :], real))
            raise InputError(f"the includes go round in a cycle, {loop:.600}; remove one of them")
        if real not in self._files:
            root = load_plain_sdf(path)
            for mesh in root.iter("mesh"):
                mesh.set(NAMED_IN, str(path))
            self._fill(root, path, (*chain, real))
            self._files[real] = root
        return self._files[real]

    def _fill(self, parent: Element, path: Path, chain: tuple[str, ...]) -> None:
        """Replace the includes under `parent`. Those of a plugin are its own affair."""
        children = []
        for child in parent:
            if child.tag in ("world", "model"):
                self._fill(child, path, chain)
            if child.tag != "include":
                children.append(child)
            elif not SCENERY.search(child.findtext("uri", "").strip()):
                children.append(self._included(child, path, chain))
        parent[:] = children

    def _included(self, include: Element, path: Path, chain: tuple[str, ...]) -> Element:
        for tag in (child.tag for child in include if child.tag not in _MEANINGFUL):
            if meant := misspelling_of(tag, _MEANINGFUL):
                raise InputError(f"an <include> in {path} has <{tag:.80}>; did you mean <{meant}>?")
        uri = include.findtext("uri", "").strip()
        if len(chain) > MAX_NESTING:
            raise self._too_deep()
        file = model_file(find_uri(uri, path, self._world))
        found = [c for c in self.expanded(file, chain) if c.tag in ("model", "actor", "light")]
        if not found:
            raise InputError(f"{file}, which {path} includes, holds no <model>; include a model")
        self._count(found[0])
        model = deepcopy(found[0])
        if name := include.findtext("name", "").strip():
            model.set("name", name)
        if frame := include.findtext("placement_frame", "").strip():
            model.set("placement_frame", frame)
        if poses := include.findall("pose"):  # it replaces the model's own
            model[:] = [*poses, *(child for child in model if child.tag != "pose")]
        return model

    def _count(self, model: Element) -> None:
        """Refuse a tree that includes would make too large or too deep, before it is copied."""
        level = [model]
        for _ in range(MAX_NESTING):
            self._elements += len(level)
            level = [child for element in level for child in element]
        if level:
            raise self._too_deep()
        if self._elements > MAX_XML_ELEMENTS:
            raise InputError(
                f"{self._world} includes over the limit of {MAX_XML_ELEMENTS:,} elements; "
                "give a smaller world"
            )

    def _too_deep(self) -> InputError:
        return InputError(
            f"the includes of {self._world} nest over the limit of {MAX_NESTING} deep; flatten them"
        )


def model_file(found: Path) -> Path:
    """Return the SDF file of a model's folder: the newest that its model.config lists."""
    if not found.is_dir():
        return found
    listed = []
    if (found / "model.config").is_file():
        for entry in load_xml(found / "model.config").findall("sdf"):
            version = [int(number) for number in re.findall(r"\d{1,9}", entry.get("version", ""))]
            listed.append((version, (entry.text or "").strip()))
    names = [name for _, name in sorted(listed, reverse=True)]
    for name in (*names, "model.sdf", "model.sdf.xacro"):
        if os.path.isfile(found / name):
            return found / name
    raise InputError(
        f"the model {found} has no model.sdf; add it, or name its file in model.config"
    )
