import nbformat
import pytest


@pytest.fixture
def notebook(tmp_path):
    """A quick notebook that records 1/x, and so fails at x = 0."""
    cells = [
        nbformat.v4.new_code_cell("x = 1\nshift = 0\npaper = None", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell(
            "import fraclib\nfrom fraclib.display import record\n"
            "record(y=1 / x + shift, claims=len(fraclib.audit(paper).findings) if paper else 0)"
        ),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "quick.ipynb")
    return tmp_path / "quick.ipynb"
