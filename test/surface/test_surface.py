"""What has been released stays, and what is public was chosen."""

import inspect
import re

import pytest

from support import python_api as api
from support import surface
from support.api_page import PAGE, PLUMBING, page_text

REGENERATE = "run `python -m support.surface` in test/"


@pytest.mark.parametrize("kind", surface.KINDS)
def test_everything_released_is_still_there_and_everything_new_is_listed(kind):
    released, current = surface.released(kind), list(surface.KINDS[kind]())
    assert released and not surface.missing(released, current), "this breaks users' programs"
    assert not set(current) - set(released), REGENERATE


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("(a, b=1, *, c=2)", True),
        ("(a, b=1, c=2, d=0, *, e=None)", True),
        ("(host=None, b=1, *, c=2, a=None)", True),
        ("(a, *, c=2)", False),
        ("(a, b=1)", False),
        ("(x, b=1, *, c=2)", False),
        ("(b=1, a=0, *, c=2)", False),
        ("(a, *, b=1, c=2)", False),
        ("(a, b, *, c=2)", False),
        ("(a, b=1, *, c=3)", False),
        ("(a, b=1, *, c=2, d)", False),
    ],
)
def test_a_function_may_only_gain_optional_arguments(new, kept):
    before = ["python m.f (a, b=1, *, c=2)"]
    assert surface.missing(before, [f"python m.f {new}"]) == ([] if kept else before)


def test_the_reference_page_is_current():
    assert PAGE.read_text() == page_text(), REGENERATE


def test_every_type_that_is_returned_is_exported():
    returned = {}
    for module in api.PUBLIC:
        for name, thing in api.exports(module).items():
            if api.is_function(thing):
                returned[name] = api.signature(thing).return_annotation
            for member in api.members(thing).values() if inspect.isclass(thing) else ():
                kind = (
                    api.signature(member.function).return_annotation if member.function else member.annotation
                )
                returned[f"{name}.{member.name}"] = kind
    assert {name for name, kind in returned.items() if api.is_private(kind)} == PLUMBING


def test_only_the_chosen_modules_look_public():
    paths = (surface.ROOT / "robot_drivers").rglob("*.py")
    declared = {
        ".".join(path.relative_to(surface.ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in paths
        if "\n__all__" in path.read_text()
    }
    kept_paths = {path.rpartition(".")[0] for path in (*api.ALIASES, *api.FOR_CONTRIBUTORS)}
    assert declared == {*api.PUBLIC, *kept_paths} - {"robot_drivers.core.commands"}


def test_the_docs_and_examples_import_only_what_is_public():
    root = surface.ROOT
    paths = [
        root / "README.md",
        *root.glob("docs/**/*.md"),
        *root.glob("examples/*.py"),
        *root.glob("launch/*.py"),
    ]
    modules = {
        m for path in paths for m in re.findall(r"(?:from|import) (robot_drivers[\w.]*)", path.read_text())
    }
    assert "robot_drivers.ros.client" in modules
    assert not modules - {*api.PUBLIC, "robot_drivers.msg", "robot_drivers.srv", "robot_drivers.action"}
