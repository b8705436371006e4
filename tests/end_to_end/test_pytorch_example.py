import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.torch
def test_the_network_is_tuned_by_epochs_and_its_best_model_is_loaded(tmp_path):
    example = Path(__file__).parents[2] / "examples/pytorch_epochs.py"
    done = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    trials, continued, cost = map(float, re.findall(r"[\d.]+", done.stdout.splitlines()[0]))
    best, fetched = map(float, re.findall(r"loss (?:is )?([\d.]+)", done.stdout))
    assert trials > 4 >= cost and continued
    assert fetched == best < 0.3
