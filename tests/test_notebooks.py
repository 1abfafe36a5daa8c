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


def test_every_notebook_has_stored_outputs_and_no_error():
    def is_stored(path):
        outputs = [output for cell in code_cells(path) for output in cell["outputs"]]
        return outputs and all(each["output_type"] != "error" for each in outputs)

    assert [path.name for path in NOTEBOOKS if not is_stored(path)] == []


def test_no_title_cell_holds_anything_that_nbdev_would_drop_from_the_page():
    def is_plain(path):
        first = json.loads(path.read_text(encoding="utf-8"))["cells"][0]
        return re.fullmatch(r"# .+\n\n> .+", "".join(first["source"]))

    assert [path.name for path in NOTEBOOKS if not is_plain(path)] == []
