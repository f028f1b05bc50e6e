import shutil
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driver import press_and_wait, running_notebook


def test_a_slider_in_jupyterlab_changes_the_picture(browser, tmp_path):
    notebook = Path(shutil.copy(Path(__file__).parents[2] / "notebooks" / "zeng.ipynb", tmp_path))
    with running_notebook(browser, notebook) as page:
        curve = page.locator(".jupyter-widgets path.reference").first
        before = curve.get_attribute("d")
        assert press_and_wait(page, 0, "ArrowLeft") is not None
        assert curve.get_attribute("d") != before
        page.get_by_role("button", name="Reset to the paper's values").click()
        expect(page.locator(".widget-readout").first).to_have_text("1.00", timeout=60_000)
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
