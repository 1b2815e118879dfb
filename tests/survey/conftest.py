import csv
import io

import pytest


@pytest.fixture
def same():
    """Check that two results are equal, but for rounding."""

    def same(found, expected):
        assert found == {
            name: pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
            for name, value in expected.items()
        }

    return same


@pytest.fixture
def survey(results):
    """Estimate from columns given as lists, with the flags in one string."""

    def survey(columns, flags, *targets):
        text = io.StringIO()
        csv.writer(text).writerows([columns, *zip(*columns.values())])
        found = results(text.getvalue(), *targets, *flags.split())
        survey.said = results.said
        return found

    return survey
