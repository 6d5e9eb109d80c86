import pytest


@pytest.fixture(autouse=True)
def _isolated(empty_folder, module_registry):
    """Each test has an empty folder, and plugin files stay in their module."""
