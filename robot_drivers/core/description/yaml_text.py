"""YAML that ROS's and RViz's own parsers read as it was meant."""

from __future__ import annotations

import math
from typing import Any

import yaml


class _Dumper(yaml.SafeDumper):
    """ROS's parameter parser knows no aliases, and takes bare words such as `y` or `1e3` for other types."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        is_word = data.replace("_", "").replace(" ", "").isalnum() and data[0].isalpha()
        is_plain = is_word and data.lower() not in ("y", "n", "inf", "infinity", "nan")
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if is_plain else '"')


_Dumper.add_representer(str, _Dumper.represent_str)


def yaml_text(tree: dict[str, Any]) -> str:
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=math.inf)
