"""Drawing a plate in Voila, with the mouse, a finger and the keys."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser import chromium_page, dashboard_server, wait_for
from tests.page import Tab


@pytest.fixture(scope="module")
def page():
    with chromium_page() as page, dashboard_server() as url:
        page.goto(url)
        yield page
        assert page.outside_requests == []
        assert page.errors == []


class Board:
    """The tab, with a plain sheet of 100 mm by 60 mm."""

    def __init__(self, page):
        self.page = page
        self.tab = Tab(page, "Draw your own plate")
        self.canvas = self.tab.root.locator(".perilab-canvas")
        presets = self.tab.root.locator(".control-preset select")
        presets.select_option(label="Notched beam")
        self.canvas.locator(".notch").wait_for(state="attached")
        presets.select_option(label="Your own")
        self.has(".part", 1)

    def has(self, selector, count):
        expect(self.canvas.locator(selector)).to_have_count(count, timeout=60_000)

    def shows(self, **texts):
        for name, text in texts.items():
            expect(self.canvas.locator(f"[name={name}]")).to_have_value(text, timeout=60_000)

    def press(self, label):
        self.canvas.get_by_role("button", name=label, exact=True).click()

    def pixel(self, x, y):
        box = self.canvas.evaluate(
            "root => root.querySelector('.outline .body').getBoundingClientRect().toJSON()"
        )
        return box["x"] + box["width"] * x / 100, box["y"] + box["height"] * (1 - y / 60)

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=3)
        self.page.mouse.up()


def test_a_plate_is_drawn_with_the_mouse_run_and_reloaded(page):
    board = Board(page)
    board.press("Hole")
    board.drag((40, 30), (48, 30))
    board.shows(x="40", y="30", radius="8")
    board.drag((40, 30), (55, 25))
    board.shows(x="55", y="25", radius="8")
    board.drag((63, 25), (65, 25))
    board.shows(radius="10")
    board.press("Undo")
    board.shows(radius="8")
    radius = board.canvas.locator("[name=radius]")
    radius.fill("-1")
    radius.press("Enter")
    board.canvas.get_by_text("radius must be a positive").wait_for()
    board.shows(radius="8")
    for tool, x in [("Support", 0), ("Load", 100)]:
        board.press(tool)
        page.mouse.click(*board.pixel(x, 30))
        board.has(f".{tool.lower()}", 1)
    board.tab.type("dt", "0.5")
    board.tab.type("fracture_energy", "")
    board.tab.press("Run")
    board.tab.root.locator(".perilab-remark", has_text="from t = 0 to 1").wait_for(timeout=180_000)
    assert board.tab.root.locator(".perilab-error:visible").count() == 0
    expect(board.tab.root.locator(".perilab-stale")).to_have_count(0)
    board.tab.type("E", "4e9")
    expect(board.tab.root.locator(".perilab-stale")).to_have_count(2, timeout=60_000)
    wait_for(lambda: re.search("Disc.*Clamp.*Motion", page.url), "the drawing in the address")
    page.reload()
    board.has(".part", 4)


def test_the_keys_add_move_and_remove(page):
    board = Board(page)
    board.canvas.get_by_role("button", name="Inclusion").press("Enter")
    page.keyboard.press("Enter")
    board.shows(x="50", y="30")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Shift+ArrowDown"):
        page.keyboard.press(key)
    board.shows(x="53", y="20")
    page.keyboard.press("Delete")
    board.has(".inclusion", 0)
    page.keyboard.press("Control+z")
    board.has(".inclusion", 1)
    page.keyboard.press("PageDown")
    board.shows(x="53", y="20")


def test_a_finger_draws_a_notch(page):
    board = Board(page)
    board.press("Notch")
    screen = page.context.new_cdp_session(page)
    for kind, x in [("touchStart", 0), ("touchMove", 15), ("touchMove", 30)]:
        point = dict(zip("xy", board.pixel(x, 20), strict=True))
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    board.shows(x1="0", y1="20", x2="30", y2="20")
