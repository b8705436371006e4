import importlib
import re
import sys

import pytest

import descant


@pytest.mark.parametrize(("name", "needed"), [("optuna", "optuna"), ("ray", "ray[tune]"), ("sklearn", "scikit-learn")])
def test_a_missing_framework_says_what_to_install(name, needed, monkeypatch):
    for loaded in [name, *(module for module in sys.modules if module.startswith(f"{name}."))]:
        monkeypatch.setitem(sys.modules, loaded, None)
    monkeypatch.delitem(sys.modules, f"descant.integrations.{name}", raising=False)
    with pytest.raises(ModuleNotFoundError, match=re.escape(f'pip install "{needed}"')):
        importlib.import_module(f"descant.integrations.{name}")


def test_integrations_are_attributes_of_the_package():
    assert descant.integrations.sklearn.DescantSearchCV.__name__ == "DescantSearchCV"
    assert not hasattr(descant.integrations, "keras")
