"""The page in a real browser, against a real service that wants a key and has a path prefix."""

import pytest

from tests.support.browser import KEY, chromium
from tests.support.processes import PATIENCE, serving


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    settings = {"api_keys": KEY, "max_inline_seconds": 3, "root_path": "/ssr"}
    with serving(tmp_path_factory.mktemp("page"), **settings) as service:
        yield f"{service.url}/ssr/"


@pytest.fixture
def keyless_page(browser, guarded):
    with browser.new_context() as context:
        page, faults, addresses = context.new_page(), [], []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: addresses.append(request.url))
        page.goto(guarded)
        page.locator("[name=decimal]").wait_for(state="attached")
        yield page
    assert faults == []
    assert [address for address in addresses if not address.startswith((guarded, "blob:", "data:"))] == []


@pytest.fixture
def page(keyless_page):
    keyless_page.evaluate("key => sessionStorage.setItem('ssr-key', key)", KEY)
    return keyless_page
