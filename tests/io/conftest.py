import re
import warnings

import pytest

import atrialab


@pytest.fixture
def read():
    """Read, and fail unless the warnings are the project's own and match `warns`, one pattern each."""

    def checked(*arguments, warns=(), **options):
        with warnings.catch_warnings(record=True, action="always") as caught:
            record = atrialab.read(*arguments, **options)
        patterns = [warns] if isinstance(warns, str) else warns
        said = [str(warning.message) for warning in caught]
        assert [warning.category for warning in caught] == [atrialab.AtrialabWarning] * len(patterns), said
        for pattern in patterns:
            assert any(re.search(pattern, message) for message in said), said
        assert "Jane" not in repr([said, record.leads, record.name])
        return record

    return checked
