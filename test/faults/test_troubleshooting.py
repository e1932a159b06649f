"""The messages that head docs/troubleshooting.md are the product's."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_quoted_message_is_in_the_source():
    trees = (ast.parse(path.read_text()) for path in (ROOT / "robot_drivers").rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    texts = "\n".join(node.value for node in nodes if isinstance(node.value, str))
    heads = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/troubleshooting.md").read_text(), re.MULTILINE)
    quotes = [quote for head in heads for quote in re.findall("`(.*?)`", head)]
    assert len(quotes) > 40
    assert not [part for quote in quotes for part in quote.split("…") if part.strip() not in texts]
