"""Run cells in a real Jupyter kernel, as a user's notebook would."""

import os
import sys
from contextlib import contextmanager

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient import NotebookClient


class OwnKernel(AsyncKernelManager):
    "This environment's Python, whatever kernels the machine has installed."

    @property
    def kernel_spec(self):
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=launch, language="python")


@contextmanager
def running(notebook, folder):
    client = NotebookClient(notebook, kernel_manager_class=OwnKernel, timeout=300)
    settings = os.environ | {"IPYTHONDIR": str(folder / ".ipython")}
    settings.pop("MPLBACKEND", None)
    with client.setup_kernel(cwd=str(folder), env=settings):
        for number, cell in enumerate(notebook.cells):
            client.execute_cell(cell, number)
        yield client


def outputs_of(cells, folder):
    "The outputs of each cell, by its source."
    notebook = nbformat.v4.new_notebook()
    notebook.cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
    with running(notebook, folder):
        return {cell.source: cell.outputs for cell in notebook.cells}


def n_images(outputs):
    return sum("image/png" in each.get("data", {}) for each in outputs)


def seen_text(outputs):
    "What a reader sees: the streams, and the richest form of each result."
    return " ".join(
        each.get("text") or each.data.get("text/html") or each.data["text/plain"]
        for each in outputs
    )
