"""Nothing that a saved model, an expression or a script may use can go unnoticed."""

import inspect

import pytest

from tests.public_names import current_names
from tools.reference import NAMES_FILE, pages, public_objects


@pytest.fixture(scope="module")
def names(plugin, tmp_path_factory):
    return set(current_names(tmp_path_factory.mktemp("names"))), set(
        NAMES_FILE.read_text(encoding="utf-8").splitlines()
    )


def test_every_released_name_is_still_there(names):
    current, released = names
    assert sorted(released - current) == [], "This breaks what users have built. Keep the old name, and add a new one."


def test_every_new_name_is_on_the_list(names):
    current, released = names
    assert sorted(current - released) == [], "Run make docs."


def test_the_reference_pages_are_those_of_the_code():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "Run make docs."


@pytest.mark.parametrize("name", ["close_loops", "trigonometric_heights", "Located"])
def test_the_api_page_has_the_classes_that_a_located_network_needs(name):
    public = {one: value for names in public_objects().values() for one, value in names.items()}
    arguments = inspect.signature(public[name]).parameters.values()
    needed = {argument.annotation for argument in arguments if argument.default is argument.empty}
    assert needed - {"bool"} <= public.keys()
