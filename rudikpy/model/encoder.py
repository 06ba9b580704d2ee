"""A text encoder that the user names. Nothing is ever downloaded."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from rudikpy.arrays import Singles
from rudikpy.context import RunContext
from rudikpy.errors import InputError, RudikpyError, UsageError
from rudikpy.extras import needing
from rudikpy.parallel.executor import usable_cores

MAX_TOKENS = 256
BATCH_SIZE = 128
_MANIFEST = "rudikpy.json"


def folder_of(name: str) -> Path:
    """Where the model is, in a folder or in an installed package."""
    roots = [folder] if (folder := Path(name).expanduser()).is_dir() else []
    # Finding a dotted name would import its parents.
    if not roots and (package := name.replace("-", "_")).isidentifier() and (spec := find_spec(package)):
        roots = [Path(place) for place in spec.submodule_search_locations or ()]
    if not roots:
        raise UsageError(f"the encoder {name} is neither a folder nor an installed package; nothing is downloaded")
    for depth in range(5):
        for config in sorted(found for root in roots for found in root.glob("*/" * depth + "config.json")):
            if any(config.parent.glob("*.safetensors")):
                return config.parent
    raise InputError(f"{name} holds no encoder: that is a config.json, weights as safetensors, and a tokenizer")


def _readable(text: str) -> str:
    """A tokenizer refuses half a surrogate pair, and would go through all of a long text before it is cut."""
    return text[: 20 * MAX_TOKENS].encode(errors="replace").decode()


class Encoder:
    """A transformer whose tokens' vectors are averaged."""

    def __init__(self, name: str, cores: int | None, *, classifies: bool = False, seed: int | None = None) -> None:
        """One that `classifies` gives a single number for a pair of texts. The `seed` is for training."""
        folder = folder_of(name)
        with needing("text", "--encoder"):
            import torch
            import transformers
        from safetensors import SafetensorError

        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        torch.set_num_threads(cores or usable_cores())
        if seed is not None:
            torch.manual_seed(seed)
        # Neither code nor pickles that come with a model are run.
        safely = {"local_files_only": True, "trust_remote_code": False}
        kind = transformers.AutoModelForSequenceClassification if classifies else transformers.AutoModel
        head = {"num_labels": 1, "ignore_mismatched_sizes": True} if classifies else {}
        try:
            self._tokenizer = transformers.AutoTokenizer.from_pretrained(folder, **safely)
            self.model = kind.from_pretrained(folder, use_safetensors=True, **safely, **head).float().eval()
            manifest = json.loads(path.read_text()) if (path := folder / _MANIFEST).exists() else {}
            self.is_tuned = bool(manifest.get("tuned_on_facts"))
            """Whether `text train` has shown it half of a graph's facts."""
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RuntimeError, SafetensorError) as error:
            raise InputError(f"cannot load the encoder in {folder}: {str(error).partition(chr(10))[0]}") from error
        if self._tokenizer.pad_token is None or len(self._tokenizer) <= len(self._tokenizer.all_special_tokens):
            raise InputError(f"cannot load the encoder in {folder}: it lacks a tokenizer that can pad texts")
        self.width: int = self.model.config.hidden_size
        self.model.to("cuda" if torch.cuda.is_available() else "cpu")

    def outputs(self, *texts: Sequence[str]) -> tuple[Any, Any]:
        """Return what the model makes of some texts or pairs of texts, and the mask of their tokens."""
        longest = min(MAX_TOKENS, self._tokenizer.model_max_length)
        readable = ([*map(_readable, own)] for own in texts)
        tokens = self._tokenizer(*readable, padding=True, truncation=True, max_length=longest, return_tensors="pt")
        with self._half_precision():
            return self.model(**tokens.to(self.model.device)), tokens["attention_mask"]

    def embed(self, texts: Sequence[str]) -> Any:
        """Unit vectors, as a tensor that can be trained through."""
        import torch

        found, mask = self.outputs(texts)
        return torch.nn.functional.normalize((found.last_hidden_state.float() * mask[..., None]).sum(dim=1))

    def vectors(self, texts: Sequence[str], run: RunContext) -> Singles:
        import torch

        # Texts of one length need no padding.
        unique = sorted(set(texts), key=lambda text: (len(self._tokenizer.tokenize(_readable(text))), text))
        found = np.empty((len(unique), self.width), dtype=np.float32)
        with torch.inference_mode():
            for first in run.steps("Encoding", range(0, len(unique), BATCH_SIZE)):
                found[first : first + BATCH_SIZE] = self.embed(unique[first : first + BATCH_SIZE]).cpu().numpy()
        row = {text: number for number, text in enumerate(unique)}
        return found[[row[text] for text in texts]]

    def save(self, folder: Path) -> None:
        try:
            folder.mkdir(exist_ok=True)
            self.model.save_pretrained(folder)
            self._tokenizer.save_pretrained(folder)
            (folder / _MANIFEST).write_text(json.dumps({"encoder_version": 1, "tuned_on_facts": self.is_tuned}))
        except OSError as error:
            raise RudikpyError(f"cannot write {folder}: {error.strerror}") from error

    @contextmanager
    def _half_precision(self) -> Iterator[None]:
        """Several times faster on a processor that has it, and slower on any other."""
        import torch

        has: dict[str, object] = getattr(torch.cpu, "get_capabilities", dict)()
        with torch.autocast("cpu", torch.bfloat16, enabled=bool(has.get("avx512_bf16") or has.get("amx_bf16"))):
            yield
