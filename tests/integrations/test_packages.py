import ast
import importlib
import inspect
import re
import sys
from pathlib import Path

import pytest

import descant

REQUIREMENTS = {"ray": "ray[tune]", "sklearn": "scikit-learn", "hydra": "hydra-core"}
REQUIREMENTS |= {name: name for name in ("optuna", "keras", "lightgbm", "xgboost")}


@pytest.mark.parametrize(("name", "needed"), REQUIREMENTS.items())
def test_a_missing_framework_says_what_to_install(name, needed, monkeypatch):
    for loaded in [name, *(module for module in sys.modules if module.startswith(f"{name}."))]:
        monkeypatch.setitem(sys.modules, loaded, None)
    for loaded in [module for module in sys.modules if module.startswith(f"descant.integrations.{name}")]:
        monkeypatch.delitem(sys.modules, loaded)
    with pytest.raises(ModuleNotFoundError, match=re.escape(f'pip install "{needed}"')):
        importlib.import_module(f"descant.integrations.{name}")


def private_names(module):
    """Those that it imports from a framework, or reads from anything but itself."""
    for node in ast.walk(ast.parse(module.read_text())):
        if isinstance(node, ast.ImportFrom) and not node.module.startswith("descant"):
            yield from re.findall(
                r"\._[a-zA-Z]\w*|\.impl\b", " ".join(f"{node.module}.{each.name}" for each in node.names)
            )
        elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr) and ast.unparse(node.value) != "self":
            yield node.attr


@pytest.mark.parametrize("name", ["hydra", "optuna", "ray", "sklearn", "transformers"])
def test_a_frameworks_private_names_are_used_from_one_module(name):
    modules = (Path(descant.integrations.__file__).parent / name).glob("*.py")
    assert [module.name for module in modules if any(private_names(module))] == ["_private.py"]


def test_optunas_private_names_have_not_moved():
    import optuna

    from descant.integrations.optuna._private import TrialStorage

    study = optuna.create_study()
    study.ask()
    storage = TrialStorage(study)
    storage.set_system_attr(storage.trials()[0], "key", 1)
    assert study.trials[0].system_attrs == {"key": 1}
    assert storage.is_of(study) and not storage.is_of(optuna.create_study())


def test_scikit_learns_private_hooks_have_not_moved():
    from descant.integrations.sklearn._private import BaseSearchCV, SequentialSearchCV

    for hook in ("_run_search", "_format_results"):
        theirs, ours = (
            inspect.signature(getattr(kind, hook)).parameters for kind in (BaseSearchCV, SequentialSearchCV)
        )
        assert [each.kind for each in theirs.values()] == [each.kind for each in ours.values()]
        assert f"self.{hook}(" in inspect.getsource(BaseSearchCV.fit)


def test_integrations_are_attributes_of_the_package():
    assert descant.integrations.sklearn.DescantSearchCV.__name__ == "DescantSearchCV"
    assert not hasattr(descant.integrations, "caffe")
