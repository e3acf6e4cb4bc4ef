"""Where the models and meshes that a Gazebo world names lie on this machine."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from sddm_governor.errors import InputError

REMOTE = re.compile(r"(https?|ftp)://", re.IGNORECASE)
_FUEL = re.compile(
    r"https?://(?P<host>[^/]+)/(?:[\d.]+/)?(?P<owner>[^/]+)/models/(?P<name>[^/]+)"
    r"(?:/(?P<version>\d+|tip))?(?:/files/(?P<file>.+))?/?"
)
# Modern Gazebo's variable, Fortress's, Classic's and sdformat's own.
_VARIABLES = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH")


def model_folders(world: Path) -> list[Path]:
    """Return the folders in which a world's models are looked for, in order."""
    home = Path(os.path.abspath(world)).parent
    folders = [home, *(Path(each) for name in _VARIABLES for each in _listed(name))]
    folders += [home.parent / "models", home / "models", home.parent]
    folders += [Path(prefix, "share") for prefix in _listed("AMENT_PREFIX_PATH")]
    folders.append(Path(os.path.expanduser("~/.gazebo/models")))
    return [folder for folder in dict.fromkeys(folders) if os.path.isdir(folder)]


def find_uri(uri: str, named_in: Path, world: Path) -> Path:
    """Return the file or folder that `uri` means in the file `named_in`. Nothing is downloaded."""
    if REMOTE.match(uri):
        if cached := _in_fuel_cache(uri):
            return cached
        raise InputError(
            f"{named_in} would download {uri:.200}; save it with `gz fuel download -u`, or put it "
            "in a folder on GZ_SIM_RESOURCE_PATH and name it as model://NAME"
        )
    scheme, _, rest = uri.rpartition("://")
    if scheme in ("model", "package"):
        folders, rest = model_folders(world), rest.lstrip("/")
    else:
        folders = [named_in.parent, *model_folders(world)]
    for folder in folders if rest else ():
        if os.path.exists(folder / rest):
            return Path(os.path.abspath(folder / rest))
    model = rest.partition("/")[0]
    homes = [folder / model for folder in folders if os.path.isdir(folder / model)]
    if model and homes:
        raise InputError(
            f"{named_in} names {uri!r:.200}, which {homes[0]} lacks; restore that file"
        )
    cure = f"add the folder that holds {model:.80} to GZ_SIM_RESOURCE_PATH"
    raise InputError(
        f"{named_in} names {uri!r:.200}, which is neither on GZ_SIM_RESOURCE_PATH nor in a models "
        f"folder beside the world's; {cure if model else 'correct the <uri>'}"
    )


def _in_fuel_cache(uri: str) -> Path | None:
    """Return what Gazebo has already downloaded from this address, if anything."""
    parts = _FUEL.fullmatch(unquote(uri))
    if parts is None:
        return None
    for cache in _listed("GZ_FUEL_CACHE_PATH") or ["~/.gz/fuel", "~/.ignition/fuel"]:
        model = f"{parts['host']}/{parts['owner']}/models/{parts['name']}".lower()
        folder = Path(os.path.expanduser(cache), model)
        versions = os.listdir(folder) if os.path.isdir(folder) else []
        newest = max(filter(str.isdecimal, versions), key=int, default="")
        version = newest if parts["version"] in (None, "tip") else parts["version"]
        if version and os.path.exists(found := folder / version / (parts["file"] or "")):
            return found
    return None


def _listed(variable: str) -> list[str]:
    return [each for each in os.environ.get(variable, "").split(os.pathsep) if each]
