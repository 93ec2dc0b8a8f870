"""Reports in a real browser, on a desk and on a phone."""

import os
import shutil

import networkx as nx
import numpy as np
import pytest
from cases import grid

import graphscan as gs

pytestmark = pytest.mark.xdist_group("browser")

ODD = "</script><img src=x onerror=\"document.title='hit'\">{{7*7}}"


@pytest.fixture(scope="module")
def sids():
    options = {"score": gs.Kulldorff(), "search": gs.Connected(gs.Nearest(15))}
    return gs.scan(gs.datasets.nc_sids(), **options, max_clusters=2, replicates=99, seed=0)


@pytest.fixture(scope="module")
def zips():
    G = gs.datasets.allegheny()
    return gs.scan(G, [20 if v == "15213" else 2 for v in G], 2)


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("GRAPHSCAN_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium is installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report, which must neither fail nor ask for any other file."""
    page, troubles = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on(
        "request", lambda sent: sent.url.startswith(("file:", "data:")) or troubles.append(sent)
    )

    def visit(result):
        result.to_html(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield visit
    page.close()
    assert not troubles


def view(page):
    return np.array(page.get_attribute("#map", "viewBox").split(), float)


def point_at(page, selector):
    """The middle of a node. A dot is a stroke of no length, which has no box to hover over."""
    page.locator("#map").scroll_into_view_if_needed()
    box = page.eval_on_selector(selector, "node => node.getBoundingClientRect().toJSON()")
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    return x, y


def test_the_map_pans_zooms_and_names_a_node(visit, sids):
    page = visit(sids)
    whole, (x, y) = view(page), point_at(page, "[data-tip^='Robeson']")
    assert page.inner_text("#tip").startswith("Robeson (37155)\ncount 31, expected 15.9")
    page.mouse.click(x, y)
    page.mouse.wheel(0, -200)
    page.wait_for_function(
        "width => document.getElementById('map').viewBox.baseVal.width < width", arg=0.9 * whole[2]
    )
    assert point_at(page, "[data-tip^='Robeson']") == pytest.approx((x, y), abs=2)
    page.mouse.down()
    page.mouse.move(x + 80, y - 30, steps=4)
    page.mouse.up()
    assert point_at(page, "[data-tip^='Robeson']") == pytest.approx((x + 80, y - 30), abs=2)
    page.click("text=Show all")
    assert view(page) == pytest.approx(whole)
    page.click("[aria-label='Zoom in']")
    assert view(page)[2] == pytest.approx(whole[2] / 2)


def test_a_click_on_a_row_goes_there(visit, sids):
    page = visit(sids)
    whole = view(page)
    page.click("#clusters tr[data-cluster='2']")
    assert view(page)[2] < whole[2] / 2
    point_at(page, "[data-tip^='Halifax']")
    assert page.inner_text("#tip").endswith("in cluster 2")
    page.click("#cluster1 td:text-is('Anson')")
    assert page.get_attribute("#chosen", "d") == page.get_attribute("[data-tip^='Anson']", "d")


def test_labels_stay_text_in_the_browser(visit):
    page = visit(gs.scan(nx.path_graph([ODD, "b", "c"]), [9, 0, 0], 1))
    point_at(page, "#n0")
    assert page.inner_text("#tip").startswith(ODD)
    assert page.inner_text(".members td") == ODD
    assert (page.locator("img").count(), page.title()) == (0, "1 cluster of high counts")


def test_on_paper_a_close_up_stands_in_for_zooming(visit):
    G = grid(40)
    page = visit(gs.scan(G, [30 if max(v) < 6 else 4 for v in G], 5))
    assert not page.is_visible("#picture")
    assert not page.is_visible(".members table")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert [page.is_visible(each) for each in ("#picture", ".members table", "#map")] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize("width", [390, 1280])
def test_the_answer_is_on_the_first_screen(visit, sids, width):
    page = visit(sids)
    page.set_viewport_size({"width": width, "height": 700})
    box = page.locator("#summary").bounding_box()
    assert box["y"] + box["height"] < 700
    assert all(each in page.inner_text("#summary") for each in ("Robeson", "96", "p = 0.01"))
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    cell = page.locator("#clusters [data-label='p-value']").first.bounding_box()
    assert cell["x"] + cell["width"] <= width
    assert page.is_visible("#map .name:text-is('Robeson')")


def test_the_wheel_scrolls_the_page_until_the_map_is_clicked(visit, sids):
    page = visit(sids)
    whole, _ = view(page), point_at(page, "[data-tip^='Robeson']")
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, 100)
    page.wait_for_function("before => scrollY > before", arg=before)
    assert view(page) == pytest.approx(whole)


def test_two_fingers_zoom(visit, sids):
    page = visit(sids)
    whole, (x, y) = view(page), point_at(page, "[data-tip^='Wake']")
    touch = page.context.new_cdp_session(page)
    for kind, apart in ("touchStart", 30), ("touchMove", 60), ("touchMove", 90):
        fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert view(page)[2] == pytest.approx(whole[2] / 3, rel=0.05)


def test_the_search_finds_a_name_or_an_id(visit, sids):
    page = visit(sids)
    for typed, name in ("wak", "Wake"), ("37007", "Anson"):
        page.fill("#search", typed)
        page.press("#search", "Enter")
        assert page.get_attribute("#chosen", "d") == page.get_attribute(f"[data-tip^={name}]", "d")
    page.fill("#search", "Atlantis")
    assert page.get_attribute("#search", "class") == "missing"


def test_the_scale_bar_measures_kilometers(visit, zips):
    page, pos = visit(zips), gs.datasets.allegheny().nodes(data="pos")
    (_, north), (_, south) = (point_at(page, f"[data-tip*='({v})']") for v in ("15090", "15025"))
    length, unit = page.inner_text("#ruler").split()
    measured = (south - north) / page.locator("#ruler").bounding_box()["width"] * float(length)
    true = 111.2 * (pos["15090"][1] - pos["15025"][1])
    assert (measured, unit) == (pytest.approx(true, rel=0.03), "km")


def test_a_background_has_each_place_on_its_own_tile(browser, zips, tmp_path):
    page, asked = browser.new_page(offline=True), []
    page.route("https://tiles.test/**", lambda sent: (asked.append(sent.request.url), sent.abort()))
    zips.to_html(tmp_path / "r.html", tiles="https://tiles.test/{z}/{x}/{y}.png By its makers")
    page.goto((tmp_path / "r.html").as_uri())
    zoom = page.locator("#tiles image").first.get_attribute("data-key").split()[0]
    lon, lat = gs.datasets.allegheny().nodes["15213"]["pos"]
    shares = lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)
    (i, j), within = np.divmod(np.array(shares) * 2 ** int(zoom), 1)
    point = point_at(page, "[data-tip*='(15213)']")
    box = page.locator(f"[data-key='{zoom} {i:.0f} {j:.0f}']").bounding_box()
    expected = box["x"] + within[0] * box["width"], box["y"] + within[1] * box["height"]
    assert point == pytest.approx(expected, abs=2)
    assert f"https://tiles.test/{zoom}/{i:.0f}/{j:.0f}.png" in asked
    assert "Background: By its makers" in page.inner_text("figcaption")
    page.close()
