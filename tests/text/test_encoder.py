"""Names as evidence, and both kinds of fine-tuning, with a tiny transformer that is made on the spot."""

import json
import random
import shutil
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import rudikpy
import rudikpy.text
from rudikpy import InputError, UsageError
from rudikpy.context import RunContext
from rudikpy.model.encoder import Encoder
from rudikpy.text import fine_tuning
from tests.data import lacking, write_graph

KINDS = [f"kind{n}" for n in range(40)]
SORTS = [f"sort{n}" for n in range(20)]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    if not find_spec("transformers"):
        lacking("the text extra is not installed (make torch)")
    import torch
    import transformers

    folder = tmp_path_factory.mktemp("site") / "tiny_encoder" / "model"
    words = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "not", "p", "q", *KINDS, *SORTS]
    sizes = {"hidden_size": 32, "intermediate_size": 32, "num_hidden_layers": 1, "num_attention_heads": 2}
    torch.manual_seed(0)
    transformers.BertModel(transformers.BertConfig(vocab_size=len(words), **sizes)).save_pretrained(folder)
    transformers.BertTokenizerFast({word: n for n, word in enumerate(words)}).save_pretrained(folder)
    (folder.parent / "__init__.py").write_text("raise SystemExit")
    return folder


@pytest.fixture
def taxonomy(tmp_path):
    """Only its name tells what each thing is a kind of."""
    return write_graph(tmp_path / "g.nt", [(f"{s}_{k}", "kindOf", k) for k in KINDS for s in SORTS[1:]])


def test_names_judge_entities_that_have_no_facts(cli, tiny, taxonomy, tmp_path):
    claims = [(f"sort0_{kind}", "kindOf", other) for n, kind in enumerate(KINDS) for other in (kind, KINDS[n - 1])]
    assert {claim.verdict for claim in rudikpy.check(taxonomy, "auto", claims)} == {"undecided"}
    found = rudikpy.check(taxonomy, "auto", claims, encoder=tiny).claims
    assert np.mean([claim.verdict == ("true", "false")[n % 2] for n, claim in enumerate(found)]) > 0.9
    assert "names of its ends" in found[0].evidence[0].reason


def test_names_do_not_overrule_structure_that_knows_better(tiny):
    family = [(f"sort0_{k}", "child", f"{s}_{k}") for k in KINDS for s in SORTS[1:6]]
    claims = [(f"sort1_{k}", "child", f"{s}_{k}") for k in KINDS for s in ("sort0", "sort2")]
    assert "true" not in {claim.verdict for claim in rudikpy.check(family, "auto", claims, encoder=tiny)}


def test_names_raise_wrong_links_in_an_audit(tiny, tmp_path):
    draw = random.Random(0)
    facts = [(f"{s}_{k}", "kindOf", k if draw.random() > 0.05 else draw.choice(KINDS)) for k in KINDS for s in SORTS]
    graph = write_graph(tmp_path / "g.nt", facts)

    def doubted(**settings):
        found = rudikpy.audit(graph, check="links", min_score=0, **settings).anomalies[:20]
        return sum(not s.endswith(f"_{o.rpartition('/')[2]}") for own in found for s, _, o in own.facts)

    assert doubted(encoder=tiny) >= 15 > doubted()


def test_training_brings_linked_names_together(cli, tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(fine_tuning, "LEARNING_RATE", 0.01)
    graph = write_graph(tmp_path / "g.nt", [(kind, "in", SORTS[n % 4]) for n, kind in enumerate(KINDS)])
    train = "text", "train", graph, "--encoder", tiny, "--save", tmp_path / "tuned", "--epochs", 40, "--format", "json"
    losses = [entry["loss"] for entry in json.loads(cli(*train).stdout)["losses"]]
    assert losses[-1] < losses[0] / 2
    assert (Encoder(str(tmp_path / "tuned"), 1).is_tuned, Encoder(str(tiny), 1).is_tuned) == (True, False)
    assert "is not empty" in cli(*train, status=2).stderr


def test_the_weighted_loss_learns_the_confidence_and_hard_labels_do_not(tiny, tmp_path, monkeypatch):
    from rudikpy.text.rule_classifier import classify, tune_on_examples

    monkeypatch.setattr(fine_tuning, "LEARNING_RATE", 0.01)
    examples = [{"context": "p", "hypothesis": "q", "probability": 0.7, "label": True}] * 16
    said = []
    for hard_labels in (False, True):
        encoder = Encoder(str(tiny), 1, classifies=True, seed=0)
        tune_on_examples(encoder, examples, 40, random.Random(0), RunContext(), hard_labels=hard_labels)
        said.append(classify(encoder, examples[:1])[0])
    assert said == pytest.approx([0.7, 1], abs=0.05)


def test_teaching_saves_a_model_and_measures_it(cli, tiny, tmp_path):
    (tmp_path / "rules.txt").write_text("p(b, a) => q(a, b)")
    teach = "text", "teach", tmp_path / "rules.txt", "--encoder", tiny, "--examples", 80, "--epochs", 1
    assert "After 5 steps, on 8 unseen examples" in cli(*teach, "--save", tmp_path / "taught").stderr
    assert (tmp_path / "taught" / "model.safetensors").exists()


def test_an_encoder_reorders_matches(tiny):
    found = rudikpy.text.match(["kind1 kind2"], ["kind1 sort1 sort2", "kind1 kind2", "kind3"], encoder=tiny)["matches"]
    assert (found[0]["target_id"], found[0]["score"]) == ("2", pytest.approx(1, abs=0.02))


def test_a_package_is_found_and_never_run(tiny, monkeypatch):
    monkeypatch.syspath_prepend(tiny.parents[1])
    vectors = Encoder("tiny-encoder", 1).vectors(["kind1", "kind2 \ud800", "kind1"], RunContext())
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(1, abs=1e-3)
    assert (vectors[0] == vectors[2]).all()


def test_what_is_no_encoder_is_explained(tiny, tmp_path, monkeypatch):
    with pytest.raises(UsageError, match="nothing is downloaded"):
        Encoder("sentence-transformers/all-MiniLM-L6-v2", 1)
    with pytest.raises(InputError, match="holds no encoder"):
        Encoder(str(tmp_path), 1)
    for name in ("model.safetensors", "config.json", "tokenizer.json"):
        shutil.copytree(tiny, broken := tmp_path / name)
        (broken / name).write_text("{")
        with pytest.raises(InputError, match="cannot load the encoder"):
            Encoder(str(broken), 1)
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(UsageError, match=r'pip install "\.\[text\]"'):
        Encoder(str(tiny), 1)
