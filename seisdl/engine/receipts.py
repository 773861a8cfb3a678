"""A finished job of a sweep writes `finished.json`, so that the job is skipped when the sweep is run again."""

import json
from pathlib import Path
from typing import Any

RECEIPT = "finished.json"


class AlreadyFinished(Exception):
    """The results are there, from the same settings and inputs. `outcome` is what that run noted about them."""

    def __init__(self, outcome: dict[str, Any]) -> None:
        super().__init__(outcome)
        self.outcome = outcome


def write_receipt(folder: Path, fingerprint: str, outcome: dict[str, Any]) -> None:
    text = json.dumps({"fingerprint": fingerprint, "outcome": outcome}, default=float)
    (folder / RECEIPT).write_text(text + "\n", "utf-8")


def stop_if_finished(folder: Path, fingerprint: str) -> None:
    try:
        receipt = json.loads((folder / RECEIPT).read_text("utf-8"))
    except (OSError, ValueError):
        return
    if receipt["fingerprint"] == fingerprint:
        raise AlreadyFinished(receipt["outcome"])
