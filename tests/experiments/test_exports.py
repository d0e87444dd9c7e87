import inspect
import pkgutil

import pytest

import experiments


@pytest.mark.parametrize("name", experiments.__all__)
def test_every_export_is_a_documented_function_or_class(name):
    exported = getattr(experiments, name)
    assert callable(exported)
    assert inspect.getdoc(exported)


def test_no_module_can_shadow_an_export():
    modules = {module.name for module in pkgutil.iter_modules(experiments.__path__)}
    assert not modules & set(experiments.__all__)


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(experiments, "nothing")
