"""Every public docstring names each argument, and its example runs."""

import doctest
import inspect
import re

import pytest

import netbenefit as nb
from netbenefit.analyses.fit import NBSFit
from netbenefit.analyses.imputing import ImputationDiagnostics
from netbenefit.analyses.imputing import Imputations
from netbenefit.analyses.mean_fit import NMBFit
from netbenefit.analyses.scenarios import Scenarios
from netbenefit.analyses.sensitivity import Sensitivity
from netbenefit.analyses.simulation import Simulation
from netbenefit.checks.diagnostics import Diagnostics

CALLS = {
    name: getattr(module, name)
    for module in (nb, nb.datasets)
    for name in module.__all__
}
CALLS = {
    name: call
    for name, call in CALLS.items()
    if name not in ("datasets", "DataError", "TrustWarning")
}
RESULTS = {
    "Study": [nb.Study],
    "nbs": [NBSFit, Diagnostics],
    "nmb": [NMBFit],
    "scenarios": [Scenarios],
    "unmeasured_confounding": [Sensitivity],
    "simulate": [Simulation],
    "impute": [Imputations, ImputationDiagnostics],
}


@pytest.mark.parametrize("name", CALLS)
def test_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods = [
        method
        for kind in RESULTS.get(name, [])
        for key, method in inspect.getmembers(kind, inspect.isfunction)
        if key[0] != "_"
        and method.__module__.startswith("netbenefit")
        and f"`nb.{name}`" in method.__doc__
    ]
    names = {}
    for call in [CALLS[name], *methods]:
        text = inspect.getdoc(call)
        arguments = [
            argument
            for argument in inspect.signature(call).parameters
            if argument != "self"
        ]
        assert re.findall(r"^(\w+) : ", text, re.MULTILINE) == arguments and (
            inspect.isclass(call) or "\nReturns\n" in text
        )
        example = doctest.DocTestParser().get_doctest(
            text, names, call.__qualname__, None, 0
        )
        failed, attempted = doctest.DocTestRunner(
            optionflags=doctest.NORMALIZE_WHITESPACE
        ).run(example, clear_globs=False)
        assert attempted and not failed
        names = example.globs
