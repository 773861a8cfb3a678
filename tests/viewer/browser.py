"""Start the real command, and work its page with a mouse and keys."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

COMMAND = [sys.executable, "-c", "from seisdl.viewer.main import main; main()"]
MODEL = "Bokeh.documents[0].get_model_by_name(name)"
LONG_PRESS_MS = 400
KEEP_SOCKET = "WebSocket = class extends WebSocket { constructor(...all) { super(...all); window.socket = this } }"


@contextmanager
def viewer(*arguments, cwd=None):
    """The process, with its `address`."""
    command = [*COMMAND, *map(str, arguments), "port=0", "browser=false"]
    with subprocess.Popen(command, cwd=cwd, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            assert process.address.startswith("http://127.0.0.1:")
            yield process
        finally:
            process.terminate()


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def launch(playwright):
    # Chromium's sandbox does not start for root.
    return playwright.chromium.launch(executable_path=find_chromium(), chromium_sandbox=os.geteuid() != 0)


class View:
    def __init__(self, browser, address):
        self.page = browser.new_page(viewport={"width": 1600, "height": 900})
        self.page.add_init_script(KEEP_SOCKET)
        self.errors = []
        self.requests = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(address)
        self.wait_until_drawn()

    def wait_until_drawn(self):
        self.until(lambda: self.page.evaluate("window.Bokeh?.documents[0]?.is_idle ?? false"))
        self.until(lambda: self.data("seismic", "x"))
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def until(self, condition, seconds=30):
        deadline = time.monotonic() + seconds
        while not (outcome := condition()):
            assert time.monotonic() < deadline, f"status: {self.text('status')}; errors: {self.errors}"
            self.page.wait_for_timeout(20)
        return outcome

    def data(self, source, column):
        return self.page.evaluate(f"([name, column]) => Array.from({MODEL}.data[column])", [source, column])

    def title(self, plot="section"):
        return self.page.evaluate(f"name => {MODEL}.title.text", plot)

    def text(self, box):
        return self.page.locator(f".{box} .bk-clearfix").text_content()

    def pixel(self, x, y, plot="section"):
        """Where these line numbers or times are on the screen."""
        script = f"""([name, x, y]) => {{
            const view = Bokeh.index.find_one({MODEL})
            const box = view.canvas_view.el.getBoundingClientRect()
            return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
        }}"""
        return self.page.evaluate(script, [plot, float(x), float(y)])

    def click(self, x, y, plot="section"):
        self.page.mouse.click(*self.pixel(x, y, plot))

    def drag(self, *points, plot="section"):
        """After a rest that is long enough for Bokeh's long press. With one point, it is a slow click."""
        first, *others = (self.pixel(*point, plot) for point in points)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        self.page.wait_for_timeout(LONG_PRESS_MS)
        for pixel in others:
            self.page.mouse.move(*pixel, steps=2)
        self.page.mouse.up()

    def touch(self, *stages):
        """Each stage has a point for each finger. The fingers rest after the first."""
        pixels = [[self.pixel(*point) for point in stage] for stage in stages]
        session = self.page.context.new_cdp_session(self.page)
        for number, stage in enumerate(pixels):
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(stage)]
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if number else "touchStart", "touchPoints": points}
            )
            self.page.wait_for_timeout(0 if number else LONG_PRESS_MS)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def x_range(self, plot="section"):
        return self.page.evaluate(f"name => [{MODEL}.x_range.start, {MODEL}.x_range.end]", plot)

    @contextmanager
    def stalled(self):
        """What the server sends reaches the page only after this block."""
        self.page.evaluate("held = []; deliver = socket.onmessage; socket.onmessage = each => held.push(each); null")
        yield
        self.page.evaluate("socket.onmessage = deliver; held.forEach(deliver)")

    def cursor_at(self, x, y):
        self.page.mouse.move(*self.pixel(x, y))
        return self.until(lambda: self.text("cursor"))

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def choose(self, title, option):
        self.page.get_by_label(title, exact=True).select_option(option)

    def go_to(self, direction, number):
        self.press(direction)
        self.until(lambda: self.title().startswith(direction))
        self.page.locator(".number input").fill(str(number))
        self.page.locator(".number input").press("Enter")
        self.page.locator(".number input").blur()
        self.until(lambda: self.title().startswith(f"{direction} {number}"))
        self.wait_until_drawn()

    def create(self, name):
        self.page.locator(".new-name input").fill(name)
        self.press("Create")
        self.until(lambda: "Click on the section" in self.text("status"))
