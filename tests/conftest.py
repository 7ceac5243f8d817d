import os

import pytest
from hypothesis import settings

settings.register_profile("project", derandomize=True, deadline=None, database=None)
settings.load_profile("project")


@pytest.fixture(scope="session", autouse=True)
def _private_wisdom(tmp_path_factory):
    """Keep the tests away from the user's own cache."""
    os.environ["GOODBOUSSINESQ_CACHE"] = str(tmp_path_factory.mktemp("wisdom"))
