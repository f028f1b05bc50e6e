"""Starting Chromium and JupyterLab, for the browser tests and the benchmark."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
EXECUTABLE = os.environ.get("FRACLIB_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=EXECUTABLE, args=FLAGS.split())


@contextmanager
def running_notebook(browser, path):
    """A page of a real JupyterLab in which every cell of the notebook has been run."""
    home = path.parent / "jupyter"
    folders = (
        "JUPYTER_RUNTIME_DIR",
        "JUPYTER_CONFIG_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
        "JUPYTERLAB_SETTINGS_DIR",
    )
    settings = home / "@jupyterlab" / "notebook-extension" / "tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # so that cells out of view are in the page too
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        "--ServerApp.allow_root=True",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    environment = os.environ | dict.fromkeys(folders, str(home))
    with subprocess.Popen(command, cwd=path.parent, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(600):
                if list(home.glob("jpserver-*-open.html")):
                    break
                time.sleep(0.1)
            info = json.loads(next(home.glob("jpserver-*.json")).read_text())
            page = browser.new_page(viewport={"width": 1300, "height": 1000})
            page.set_default_timeout(120_000)
            page.goto(f"{info['url']}lab/tree/{path.name}?token={info['token']}")
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.connectionStatus "
                "== 'connected'"
            )
            page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")
            page.wait_for_selector(".jupyter-widgets svg[role=img]")
            yield page
            page.close()
        finally:
            server.terminate()


def press_and_wait(page, slider, key):
    """Press a key on a live slider, and return the milliseconds until the new picture is painted."""
    page.locator(".noUi-handle").nth(slider).focus()
    page.evaluate(
        """() => { window.painted = new Promise((done) => {
            const picture = document.querySelector('.jupyter-widgets svg[role=img]')
                .closest('.widget-html-content');
            let start;
            document.addEventListener('keydown', () => { start = performance.now() },
                {once: true, capture: true});
            new MutationObserver(() => requestAnimationFrame(() => done(performance.now() - start)))
                .observe(picture, {childList: true});
            setTimeout(() => done(null), 60000);
        }) }"""
    )
    page.keyboard.press(key)
    return page.evaluate("window.painted")
