"""Start the real command, and work its page with a mouse and keys."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

COMMAND = [sys.executable, "-c", "from seisdl.viewer.main import main; main()"]
MODEL = "Bokeh.documents[0].get_model_by_name(name)"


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
