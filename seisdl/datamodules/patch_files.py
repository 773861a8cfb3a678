"""Pair folders of seismic volumes with folders of labels, by the stems of their files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seisdl.errors import InputError
from seisdl.io.arrays.formats import RAW_ENDINGS, ZARR_ENDINGS, is_volume, is_zarr


def paired_files(seismic: Any, companions: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The seismic and its companions, such as "labels", for each volume of a folder or for the one volume."""
    given = {name: source for name, source in companions.items() if source is not None}
    for name, source in given.items():
        if isinstance(source, list | tuple):
            raise InputError(f"data.{name} is a list. Give one volume or folder, or list the pairs in data.surveys.")
        if _is_folder(seismic) and not _is_folder(source):
            raise InputError(f"{source} is not a folder, but {seismic} is. Give data.{name} as a folder of volumes.")
    if not _is_folder(seismic):
        if folders := [source for source in given.values() if _is_folder(source)]:
            raise InputError(
                f"{folders[0]} is a folder, but the seismic is one volume. Give two volumes or two folders."
            )
        return [{"seismic": seismic, **given}]

    found = {name: _volumes_in(Path(folder)) for name, folder in {"seismic": seismic, **given}.items()}
    for name, folder in given.items():
        for own, other, other_folder in (("seismic", name, folder), (name, "seismic", seismic)):
            if unpaired := [path for stem, path in found[own].items() if stem not in found[other]]:
                raise InputError(
                    f"{unpaired[0]} has no partner: {other_folder} has no volume named {unpaired[0].stem}. "
                    "Give each pair one stem, or move that file away."
                )
    return [{name: volumes[stem] for name, volumes in found.items()} for stem in found["seismic"]]


def _is_folder(source: Any) -> bool:
    """Whether this is a folder of volumes. A Zarr store is a folder too, but it is one volume."""
    if not isinstance(source, str | Path):
        return False
    path = Path(source)
    return path.is_dir() and not is_zarr(path) and path.suffix.lower() not in ZARR_ENDINGS


def _volumes_in(folder: Path) -> dict[str, Path]:
    """The volumes of a folder by their stems. Other files, such as a README, are passed over."""
    volumes: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or not (is_volume(path) or path.suffix.lower() in RAW_ENDINGS):
            continue
        if path.stem in volumes:
            raise InputError(f"{volumes[path.stem]} and {path} have the same stem. Rename one, or move it away.")
        volumes[path.stem] = path
    if not volumes:
        raise InputError(
            f"{folder}: it holds no volumes. Their names must end in .sgy, .segy, .npy, .npz, .zarr, .mdio, .zgy, "
            f"{', '.join(RAW_ENDINGS)}. List files with other names in data.surveys."
        )
    return volumes
