"""The few callbacks that run in the browser, from the JavaScript files beside this one."""

from importlib.resources import files


def script(name: str) -> str:
    return files("seisdl.viewer.page").joinpath(f"{name}.js").read_text("utf-8")
