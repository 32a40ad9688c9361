"""The notebooks run from start to end, and are readable without running."""

import os
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

FOLDER = Path(__file__).parent.parent / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def plots(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@each_notebook
def test_notebook_is_stored_with_plots_and_without_noise(path):
    notebook = nbformat.read(path, as_version=4)

    assert plots(notebook) > 0
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert not [output for output in outputs(notebook) if output.get("name") == "stderr"]


@each_notebook
def test_notebook_runs_and_draws_its_plots(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    stored = plots(notebook)

    # Socket files open no port. Their paths must be short, which tmp_path need not be.
    with tempfile.TemporaryDirectory() as sockets:
        files = {"transport": "ipc", "ip": f"{sockets}/kernel"}
        kernel = AsyncKernelManager(**(files if os.name == "posix" else {}))
        resources = {"metadata": {"path": str(tmp_path)}}
        NotebookClient(notebook, kernel, timeout=600, resources=resources).execute(cleanup_kc=True)

    assert plots(notebook) == stored
