"""Read files in a thread, so that no tab waits for them."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from bokeh.document import Document

from seisdl.errors import InputError
from seisdl.viewer.planes import Progress

log = logging.getLogger(__name__)

Result = TypeVar("Result")

REST_SECONDS = 0.08  # after each result, so that a dragged slider cannot send more pictures than a browser draws
PATIENCE_SECONDS = 0.3


class Superseded(Exception):
    """Raised to stop a request, because a later one has replaced it."""


class Background:
    """Runs one request at a time in a thread. A new request cancels the previous one, whose result is dropped."""

    def __init__(self, document: Document, activity: str, on_error: Callable[[str], None]) -> None:
        self.document = document
        self.activity = activity
        self.on_error = on_error
        self.share = 0.0
        self._latest: object = None
        self._since: float | None = None
        self._lock = threading.Lock()

    @property
    def is_slow(self) -> bool:
        return self._since is not None and time.monotonic() - self._since > PATIENCE_SECONDS

    def request(self, work: Callable[[Progress], Result], show: Callable[[Result], None]) -> None:
        """Run `work` in a thread, and then pass its result to `show` in the page's own thread."""
        self._latest = ticket = object()
        self._since = time.monotonic()
        self.share = 0.0
        threading.Thread(target=self._serve, args=[ticket, work, show], daemon=True).start()

    def _serve(self, ticket: object, work: Callable[[Progress], Result], show: Callable[[Result], None]) -> None:
        def progress(share: float) -> None:
            if ticket is not self._latest:
                raise Superseded
            self.share = share

        def deliver(outcome: Callable[[], None]) -> None:
            if ticket is self._latest:
                self._since = None
                outcome()

        with self._lock:
            try:
                progress(0.0)
                outcome = partial(show, work(progress))
            except Superseded:
                return
            except InputError as error:
                outcome = partial(self.on_error, str(error))
            except Exception as error:  # the viewer goes on
                log.exception("%s failed: %r", self.activity, error)
                outcome = partial(self.on_error, f"{self.activity} failed: {error!r}")
            with suppress(AttributeError, RuntimeError):  # its tab has been closed
                self.document.add_next_tick_callback(partial(deliver, outcome))
            time.sleep(REST_SECONDS)
