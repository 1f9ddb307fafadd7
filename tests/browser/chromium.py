"""Opens a page in the Chromium that is on PATH, and keeps what it logs and what it asks for."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def tool(name):
    path = shutil.which(name)
    if path is None:
        raise FileNotFoundError(f"{name} is not on PATH; make/report.apt lists the Debian packages")
    return path


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        yield browser
        browser.close()


def open_page(browser, path, fragment="", **options):
    """Returns the page, once it is drawn, and a list that gathers errors, warnings, dialogs and requests."""
    page = browser.new_page(**{"viewport": {"width": 1360, "height": 1000}, "offline": True} | options)
    faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(f"request: {request.url}"))
    page.goto(path.resolve().as_uri() + fragment)
    if page.locator("#data").count() and not faults:
        page.wait_for_selector("body[data-ready]")
    return page, faults
