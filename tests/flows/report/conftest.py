"""A real Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs the command chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--no-sandbox"])


@pytest.fixture
def opened(browser, request):
    """Opens a result's report, and afterwards checks that it neither complained nor called out.

    Its sections are opened too, unless `folded`. A test that gives it a parameter gives the page's settings.
    """
    page, troubles = browser.new_page(**getattr(request, "param", {})), []
    page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
    page.on("pageerror", troubles.append)
    page.on(
        "request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or troubles.append(sent.url)
    )

    def open_report(result, folded=False):
        page.goto((result.folder / "report.html").as_uri())
        page.wait_for_selector("body.drawn")
        if not folded:
            page.eval_on_selector_all(
                ".fold",
                "all => Promise.all(all.map(each => new Promise(drawn => {"
                "each.addEventListener('toggle', drawn); each.open = true; })))",
            )
        return page

    yield open_report
    assert page.pdf().startswith(b"%PDF")
    assert troubles == [] and page.evaluate("window.broken") is None
    page.close()
