import os
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pytest
from nbclient import NotebookClient
from traitlets.config import Config


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_runs_and_is_stored_with_its_outputs(path, monkeypatch):
    # The kernel would inherit a backend that shows no pictures.
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    shown = [bool(cell.get("outputs")) for cell in notebook.cells]
    assert any(shown)
    with TemporaryDirectory() as folder:
        # Kernels that start side by side can pick the same TCP port; sockets in a folder of their own cannot clash.
        config = Config(KernelManager={"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {})
        NotebookClient(notebook, timeout=300, config=config).execute()
    assert [bool(cell.get("outputs")) for cell in notebook.cells] == shown
