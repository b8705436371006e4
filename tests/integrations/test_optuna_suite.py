"""Optuna's own tests of a sampler."""

import pytest
from optuna.testing import pytest_samplers as optunas

from descant.integrations.optuna import DescantSampler


class TestSampler(optunas.BasicSamplerTestCase, optunas.RelativeSamplerTestCase, optunas.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: DescantSampler(seed=0)
