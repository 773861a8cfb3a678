"""What the user saw at their last click. On a slow connection, the page lags the server."""

from bokeh.model import Model
from bokeh.models import ColumnDataSource, CustomJS

from seisdl.errors import InputError
from seisdl.viewer.page.scripts import script


class Seen:
    """The browser sends the tracked values to `source` just before it sends the click itself."""

    def __init__(self) -> None:
        self.source = ColumnDataSource({"value": []})
        self._tracked: dict[str, tuple[Model, str]] = {}

    def track(self, meaning: str, model: Model, attribute: str = "value") -> None:
        self._tracked[meaning] = (model, attribute)

    def script(self) -> CustomJS:
        """The script to run when the page loads. Call this after every call of `track`."""
        models, attributes = map(list, zip(*self._tracked.values(), strict=True))
        return CustomJS(args={"seen": self.source, "models": models, "attributes": attributes}, code=script("pointer"))

    def check(self) -> None:
        """Refuse a click that was made on a page that showed something else."""
        for (meaning, (model, attribute)), seen in zip(self._tracked.items(), self.source.data["value"], strict=False):
            if seen != getattr(model, attribute):
                raise InputError(
                    f"That click changed nothing, because the {meaning} changed at the same time. "
                    "Click again. If this message stays, reload the page."
                )
