"""Where each source's rules and link model are kept, as its last audit learned them."""

from pathlib import Path

FOLDER = "models"


def path_of(data_dir: Path, source: str) -> Path:
    return data_dir / FOLDER / f"{source}.npz"


def draft_of(data_dir: Path, job: str) -> Path:
    """It takes the source's place once its job is done."""
    return data_dir / FOLDER / f".{job}"
