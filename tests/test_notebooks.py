"""Each notebook's examples, run against the exported module and not against its own
copy of the code.
"""

import importlib
import json
import re
import warnings

import pytest
from support import ROOT

NOTEBOOKS = [ROOT / "index.ipynb", *sorted(ROOT.glob("nbs/*/*.ipynb"))]
every_notebook = pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: f"{path.parent.name}/{path.stem}"
)


def code_cells(path):
    return [
        cell
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]
        if cell["cell_type"] == "code"
    ]


@every_notebook
def test_examples(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    names = {"__name__": "__main__"}
    sources = ["".join(cell["source"]) for cell in code_cells(path)]
    assert any(re.search(r"^\s*assert ", source, re.MULTILINE) for source in sources)
    with warnings.catch_warnings():
        for number, source in enumerate(sources):
            if module := re.match(r"#\| default_exp ([\w.]+)", source):
                exported = importlib.import_module(
                    f"netbenefit.{module[1]}".removesuffix(".__init__")
                )
                names |= {
                    name: value
                    for name, value in vars(exported).items()
                    if not name.startswith("__")
                }
            elif not re.match(r"#\| (export|notest)", source):
                exec(compile(source, f"{path.name}, code cell {number}", "exec"), names)


@every_notebook
def test_outputs_are_stored(path):
    kinds = {
        output["output_type"] for cell in code_cells(path) for output in cell["outputs"]
    }
    assert kinds and "error" not in kinds


@every_notebook
def test_the_title_cell_holds_nothing_that_nbdev_would_drop_from_the_page(path):
    title = "".join(json.loads(path.read_text(encoding="utf-8"))["cells"][0]["source"])
    assert re.fullmatch(r"# .+\n\n> .+", title)
