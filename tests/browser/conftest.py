import os
from pathlib import Path

import pytest

from tests.browser import driver


def unavailable(reason):
    (pytest.fail if os.environ.get("FRACLIB_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    if not driver.EXECUTABLE:
        unavailable("browser tests need Chromium on the PATH, or its path in FRACLIB_BROWSER")
    with driver.chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def site():
    folder = Path(__file__).parents[2] / "_build" / "html"
    if not (folder / "book" / "index.html").exists():
        unavailable("browser tests need the built book; run make book")
    return folder
