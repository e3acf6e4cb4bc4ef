"""YAML as ROS reads it, with bounds on its size and a name for every slip."""

import math
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from sddm_governor.errors import InputError
from sddm_governor.formats.files import read_text
from sddm_governor.limits import MAX_NESTING, MAX_YAML_BYTES

MAX_YAML_VALUES = 50_000  # with aliases expanded; a whole Nav2 parameter file has about 1,000

_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "null": r"~|null|",
    "bool": r"true|false|yes|no|on|off",
    "int": r"[-+]?\d{1,18}",
    "float": r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|\.?inf|\.?nan)",
    "merge": r"<<",
}


class RepeatedKey(InputError):
    """A key is given twice in one mapping."""


class _Loader(_SafeLoader):
    """Reads numbers as C does. PyYAML alone takes 1e-1 for text, 010 for 8 and 1:30 for 90."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}


def _float(loader: _Loader, node: yaml.ScalarNode) -> float:
    text = loader.construct_scalar(node).lower()
    return math.nan if text.endswith("nan") else float(text.replace(".inf", "inf"))


for _kind, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"({_pattern})$", re.I | re.A), None)
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(loader.construct_scalar(node)))
_Loader.add_constructor(_TAG + "float", _float)


def load_mapping(path: str | Path, last_wins: bool = False) -> dict[Any, Any]:
    """Return the keys and values of a YAML file. A repeated key is refused, unless `last_wins`."""
    # Web pages and word processors put no-break spaces where the indentation was.
    text = read_text(path, MAX_YAML_BYTES).replace("\xa0", " ")
    document = parse_yaml(text, str(path), last_wins)
    if not isinstance(document, dict):
        raise InputError(f"{path} holds no `key: value` lines; check that it is the right file")
    return document


def parse_yaml(text: str, source: str, last_wins: bool = False) -> Any:
    """Return the value of a YAML text, or raise an InputError that names `source` and the line."""
    try:
        _check_size(text, source)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        if not last_wins:
            _check_keys(root, source)
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # newer libyaml reads ahead and stops first
            raise _too_deep(source) from None
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        written = "".join(text.split("\n")[line : line + 1])
        cure = "use spaces in place of tabs" if "\t" in written else "correct it or the line before"
        raise InputError(
            f"{source} is not valid YAML at line {line + 1}, {written.strip()!r:.60} "
            f"({error.problem!s:.120}); {cure}"
        ) from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        # All but the first come from a value that does not fit its tag, such as `!!int x`.
        cause = str(error).partition("\n")[0]
        raise InputError(f"{source} is not valid YAML ({cause:.120}); correct it") from None


def _too_deep(source: str) -> InputError:
    return InputError(f"{source} is nested over the limit of {MAX_NESTING} deep; flatten it")


def _check_size(text: str, source: str) -> None:
    """Measure the document as its aliases would expand, before any of it is built."""
    anchors: dict[str | None, tuple[float, int]] = {}  # the values in each, and its height
    opened: list[tuple[str | None, float]] = []  # each open collection's anchor and first value
    deepest = [0]  # the greatest depth reached inside the document and each open collection
    values = 0.0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            anchors[event.anchor] = (math.inf, 0)  # an alias of it from inside never ends
            opened.append((event.anchor, values))
            deepest.append(len(opened))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, first), depth = opened.pop(), deepest.pop()
            anchors[anchor] = (values - first, depth - len(opened))
            deepest[-1] = max(deepest[-1], depth)
        elif isinstance(event, yaml.AliasEvent):
            count, height = anchors.get(event.anchor, (1, 0))
            values += count
            deepest[-1] = max(deepest[-1], len(opened) + height)
        elif isinstance(event, yaml.ScalarEvent):
            # A long text counts for more, since each alias of it may be spelt out in the end.
            anchors[event.anchor] = (1 + len(event.value) // 100, 0)
            values += anchors[event.anchor][0]
        if deepest[-1] > MAX_NESTING:
            raise _too_deep(source)
        if values > MAX_YAML_VALUES:
            raise InputError(
                f"{source} is over the limit of {MAX_YAML_VALUES:,} values once its aliases are "
                "expanded; give a smaller file"
            )


def _check_keys(node: yaml.Node, source: str) -> None:
    """Refuse a repeated key, of which PyYAML would keep the last in silence."""
    if isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if isinstance(key, yaml.ScalarNode):
                if key.value in lines:
                    raise RepeatedKey(
                        f"{key.value:.80} is given twice in {source}, at lines "
                        f"{lines[key.value]} and {line}; keep one"
                    )
                lines[key.value] = line
            _check_keys(value, source)
