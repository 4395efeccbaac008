"""Record the README's film from the real dashboard: `python -m tests.film docs/dashboard.gif`."""

import io
import sys

import numpy as np
from PIL import Image, ImageDraw

from tests.browser import chromium_page, dashboard_server
from tests.page import Tab

WINDOW = 1280, 640
SIZE = 900, 450
POINTER = np.array([(0, 0), (0, 24), (6, 19), (11, 29), (15, 27), (11, 17), (18, 17)])


class Camera:
    def __init__(self, page):
        self.page = page
        self.frames = []
        self.pointer = np.array([640.0, 330.0])

    def shoot(self, count=1):
        for _ in range(count):
            frame = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
            corners = (self.pointer + POINTER).ravel().tolist()
            ImageDraw.Draw(frame).polygon(corners, fill="black", outline="white")
            self.frames.append(frame.resize(SIZE, Image.Resampling.LANCZOS))

    def move(self, target, steps=4):
        for place in np.linspace(self.pointer, target, steps + 1)[1:]:
            self.pointer = place
            self.page.mouse.move(*self.pointer)
            self.shoot()

    def drag(self, start, end):
        self.move(start)
        self.page.mouse.down()
        self.move(end, steps=6)
        self.page.mouse.up()

    def click(self, button):
        self.move(spot(button, 0.5, 0.5))
        button.click()

    def save(self, path):
        samples = Image.fromarray(np.vstack(self.frames[::8]))
        palette = samples.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=4)
        first, *rest = (each.quantize(palette=palette, dither=0) for each in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=90, loop=0, optimize=True)


def spot(element, across, down):
    box = element.evaluate("element => element.getBoundingClientRect().toJSON()")
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def pluck(camera):
    bar = camera.page.locator(".perilab-pluck[data-frames]:not([data-frames='0'])")
    camera.page.get_by_label("Slow motion").check()
    camera.drag(spot(bar, 0.4, 0.43), spot(bar, 0.4, 0.15))
    camera.shoot(30)


def crack(camera):
    tab = Tab(camera.page, "Draw your own plate")
    tab.root.locator(".control-preset select").select_option(label="Crack branching")
    tab.root.locator(".notch").wait_for(state="attached")
    tab.settle()
    camera.click(tab.root.get_by_role("button", name="Hole", exact=True))
    outline = tab.root.locator(".outline .body")
    camera.drag(spot(outline, 0.7, 0.33), spot(outline, 0.74, 0.33))
    camera.page.wait_for_timeout(1500)
    camera.click(tab.root.locator("button", has_text="Run").first)
    tab.root.locator(".perilab-remark", has_text="from t = 0").wait_for(timeout=300_000)
    tab.settle()
    handle = tab.root.locator(".control-frame .noUi-handle")
    last = int(float(handle.get_attribute("aria-valuemax")))
    handle.press("Home")
    for frame in range(last + 1):
        if (last - frame) % (last // 24) == 0:
            camera.page.wait_for_timeout(400)
            camera.shoot()
        handle.press("ArrowRight")
    camera.shoot(12)


if __name__ == "__main__":
    with chromium_page(*WINDOW) as page, dashboard_server() as url:
        page.goto(url)
        camera = Camera(page)
        pluck(camera)
        crack(camera)
        camera.save(sys.argv[1])
