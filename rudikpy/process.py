"""Settings of the interpreter, for a process that is ours alone. A program that calls the library keeps its own."""

import gc
import sys
from importlib.abc import MetaPathFinder

ALLOCATIONS_PER_COLLECTION = 100_000


def collect_seldom() -> None:
    """Rows come by the million and hold no cycles, so looking for cycles often is waste."""
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)


def import_lightgbm_alone() -> None:
    """It imports scikit-learn and pandas wherever they are installed, and has no switch. They cost 0.9 s and 80 MB."""
    sys.meta_path.insert(0, _HiddenFromLightGbm())


class _HiddenFromLightGbm(MetaPathFinder):
    def find_spec(self, fullname: str, *_: object, **__: object) -> None:
        lightgbm = sys.modules.get("lightgbm")
        is_loading = lightgbm is not None and not hasattr(lightgbm, "Booster")
        if is_loading and fullname in ("sklearn", "pandas"):
            raise ModuleNotFoundError(name=fullname)
