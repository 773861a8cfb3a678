"""What a user gets from the wheel, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_alone_trains_and_predicts(survey_folder, tmp_path):
    (wheel,) = WheelBuilder(str(Path(__file__).parents[1])).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    assert [path.name for path in (tmp_path / "site").iterdir() if path.suffix != ".dist-info"] == ["seisdl"]
    assert (tmp_path / "site" / "seisdl" / "py.typed").exists()
    assert (tmp_path / "site" / "seisdl" / "viewer" / "page" / "keys.js").exists()

    script = f"""
import sys
from importlib.metadata import distribution
from seisdl import CONFIG_DIR

assert "site" in CONFIG_DIR.parts, CONFIG_DIR
for command in (
    "seisdl-train data.horizons=picks validation_share=0 trainer.max_steps=2 model.width=8 output_dir=run",
    "seisdl-predict checkpoint=run/model.ckpt data.inlines=[100,101] output_dir=out",
    "seisdl-predict attribute=faults data.inlines=[100,100] output_dir=faults",
):
    sys.argv = [*command.split(), "data.seismic={survey_folder}/cube.sgy"]
    distribution("seisdl").entry_points[sys.argv[0]].load()()
"""
    (tmp_path / "picks").symlink_to(survey_folder / "picks")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True, timeout=600)
    assert len(list((tmp_path / "out" / "horizons").iterdir())) == 7
    assert (tmp_path / "faults" / "fault_probability.sgy").exists()
