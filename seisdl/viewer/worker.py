"""The process of one round: `seisdl-train` and then `seisdl-predict`, which share one import of torch.

It imports first, and then waits for a line with the arguments of both, so it can be started ahead of its round.
"""

import json
import os
import sys
import threading
from importlib import import_module

from seisdl.cli import main
from seisdl.cli.process import set_up_process

SLOW_IMPORTS = ("seisdl.engine.training", "seisdl.engine.prediction", "seisdl.methods.horizons.module")


def serve_one_round() -> None:
    set_up_process()
    for name in SLOW_IMPORTS:
        import_module(name)
    job = sys.stdin.readline()
    if not job:
        return
    train, predict = json.loads(job)
    threading.Thread(target=_end_with_viewer, daemon=True).start()
    sys.argv = ["seisdl-train", *train]
    main.train()
    sys.argv = ["seisdl-predict", *predict]
    main.predict()


def _end_with_viewer() -> None:
    """Exit when the viewer does. The viewer holds the other end of stdin, which closes however the viewer ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    serve_one_round()
