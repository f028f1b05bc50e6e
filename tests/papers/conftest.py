from functools import cache

import pytest

import fraclib


@pytest.fixture(scope="session")
def audited():
    return cache(fraclib.audit)
