import ast

import pytest

from tests.ui.driver import APP


@pytest.mark.parametrize("file", sorted((APP.parent / "pages").glob("*.py")), ids=lambda file: file.stem)
def test_every_page_is_ready_to_be_a_fresh_servers_first_request(file):
    """The browser tests try such a deep link for one page."""
    values = [getattr(statement, "value", None) for statement in ast.parse(file.read_text()).body]
    assert next(value.func.id for value in values if isinstance(value, ast.Call)) in ("open_page", "ensure_navigation")
