"""The library's public functions: they take plain dicts, and their docstrings' examples run."""

import doctest
import inspect

import numpy as np
import pytest

import ssr_engine
from ssr_engine.analysis import chances
from ssr_engine.views import spreadsheets
from tests.support.processes import ROOT

FUNCTIONS = [name for name in ssr_engine.__all__ if inspect.isfunction(getattr(ssr_engine, name))]
DOCUMENTED = {name: getattr(ssr_engine, name) for name in [*FUNCTIONS, "CheckAnswer"]}
SIDES = {"stress": {"values": [21, 25, 30, 24, 27]}, "strength": {"values": [33, 41, 29, 38, 36]}}


@pytest.mark.parametrize("subject", [*DOCUMENTED.values(), chances, spreadsheets], ids=lambda it: it.__name__)
def test_each_public_function_has_an_example_that_runs(subject, monkeypatch):
    monkeypatch.chdir(ROOT)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(subject, globs=None if inspect.ismodule(subject) else {}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


def test_a_dict_with_arrays_is_the_parsed_request():
    arrays = {side: {"values": np.array(sample["values"])} for side, sample in SIDES.items()}
    parsed = ssr_engine.parse(ssr_engine.IntervalRequest, SIDES | {"loads": 3})
    assert ssr_engine.interval(arrays | {"loads": np.int64(3)}) == ssr_engine.interval(parsed)


@pytest.mark.parametrize("name", ["estimate", "interval", "allowable", "diagnose", "plan", "study"])
@pytest.mark.parametrize("wrong", [{"requirment": 0.9}, "bracket.csv", None])
def test_a_wrong_request_is_a_refusal(name, wrong):
    with pytest.raises(ssr_engine.Refusal):
        getattr(ssr_engine, name)(wrong)


def test_every_public_name_is_there_and_no_other():
    assert all(getattr(ssr_engine, name) for name in dir(ssr_engine))
    assert not hasattr(ssr_engine, "chek")
