from typing import Literal

import numpy as np
import pytest

import atrialab
from atrialab import InputError, PluginError
from atrialab._plugins.declare import declaration_of


def test_a_declared_function_stays_callable_and_describes_itself():
    @atrialab.detector("mine", min_leads=3, properties="gain")
    def mine(record, separation, marks=(), level=0.5):
        """Find waves
        somehow.

        More about it.
        """
        return level

    method = declaration_of(mine)
    assert mine(None, None, level=2) == 2
    assert method.inputs == {"record": True, "separation": True, "marks": False}
    assert list(method.parameters) == ["level"]
    assert method.properties == ("gain",)
    assert method.summary == "Find waves somehow."
    assert method.needs == ["a separator", "3 leads"]


def test_a_class_takes_parameters_first_and_is_made_anew_for_each_call(record):
    @atrialab.detector("counting")
    class Counting:
        def __init__(self, start: float = 1.0):
            self.calls = [start]

        def __call__(self, record):
            self.calls.append(3.0)
            return self.calls

    for _ in range(2):
        assert atrialab.detect(record, Counting, start=2).times.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda signal: None, "first argument must be called record"),
        (lambda: None, "first argument must be called record"),
        (lambda record, /: None, "by keyword"),
        (lambda record, mark: None, "'mark'.*did you mean 'marks'"),
        (lambda record, level: None, "give argument 'level' a default"),
        (lambda record, fs=500: None, "cannot take 'fs'.*record.fs"),
        (lambda record, separation=None: None, "cannot take 'separation'"),
    ],
)
def test_a_wrong_signature_is_refused_with_the_fix(function, message):
    with pytest.raises(PluginError, match=f"separator 'mine'.*{message}"):
        atrialab.separator("mine")(function)


def test_a_class_with_an_input_in_its_constructor_is_refused():
    class Mine:
        def __init__(self, seed=0): ...

        def __call__(self, record): ...

    with pytest.raises(PluginError, match="inputs in __call__"):
        atrialab.separator("mine")(Mine)


@pytest.mark.parametrize("name", ["", " a", "a+b", "a(b)", "a,b", "a:b"])
def test_a_name_that_a_pipeline_could_not_hold_is_refused(name):
    with pytest.raises(PluginError, match="rename"):
        atrialab.separator(name)(lambda record: None)


def test_a_decorator_without_a_name_is_refused():
    with pytest.raises(PluginError, match="needs a name"):
        atrialab.separator(lambda record: None)


def test_a_misspelt_property_is_refused():
    with pytest.raises(PluginError, match="did you mean 'lead-order'"):
        atrialab.separator("mine", properties=["lead_order"])(lambda record: None)


def typed(
    record,
    count: int = 1,
    level: float = 0.5,
    band: tuple[float, float] = (2.0, 16.0),
    leads: tuple[str, ...] = ("I",),
    rule: Literal["fixed", "line"] = "line",
    step: "float | None" = None,
    whiten: bool = True,
    untyped=3,
):
    return []


PARAMETERS = declaration_of(atrialab.detector("typed")(typed)).parameters


@pytest.mark.parametrize(
    ("name", "given", "taken"),
    [
        ("count", 2.0, 2),
        ("count", np.int64(2), 2),
        ("level", 1, 1.0),
        ("level", np.float32(0.5), 0.5),
        ("band", [1, 9], (1.0, 9.0)),
        ("band", np.array([1, 9]), (1.0, 9.0)),
        ("leads", "aVF", ("aVF",)),
        ("rule", "fixed", "fixed"),
        ("step", None, None),
        ("step", 1, 1.0),
        ("whiten", np.False_, False),
        ("untyped", 2.5, 2.5),
    ],
)
def test_a_value_is_brought_to_the_declared_type(name, given, taken):
    assert repr(PARAMETERS[name].checked(given, "typed")) == repr(taken)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("count", 2.5),
        ("count", True),
        ("level", "high"),
        ("level", float("nan")),
        ("level", 10**400),
        ("band", (1, 2, 3)),
        ("band", 5),
        ("leads", (1, 2)),
        ("rule", "other"),
        ("step", "small"),
        ("whiten", "no"),
        ("untyped", "three"),
    ],
)
def test_a_value_of_another_type_is_refused(name, given):
    with pytest.raises(InputError, match=f"parameter {name} of typed must be"):
        PARAMETERS[name].checked(given, "typed")
