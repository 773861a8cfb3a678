"""The process of one round: `seisdl-train` and then `seisdl-predict`, which share one import of torch."""

import json
import os
import sys
import threading

from seisdl.cli import main


def run(train: list[str], predict: list[str]) -> None:
    threading.Thread(target=_end_with_viewer, daemon=True).start()
    sys.argv = ["seisdl-train", *train]
    main.train()
    sys.argv = ["seisdl-predict", *predict]
    main.predict()


def _end_with_viewer() -> None:
    """The viewer holds the other end of this pipe, which closes however the viewer ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    run(*json.loads(sys.argv[1]))
