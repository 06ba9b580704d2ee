import json
import random

import numpy as np
import pytest

import rudikpy
from rudikpy.tasks.evaluate.metrics import best_threshold


def table(path, triples):
    path.write_text("".join("\t".join(triple) + "\n" for triple in triples))
    return str(path)


@pytest.fixture
def world(tmp_path):
    """People live in the country of their town. A third of those facts are held out, and each gets a false twin."""
    draw = random.Random(0)
    train = [(f"town{t}", "in", f"country{t % 8}") for t in range(40)]
    held, wrong = [], []
    for person in range(300):
        town = draw.randrange(40)
        train.append((f"p{person}", "born", f"town{town}"))
        (train if person % 3 else held).append((f"p{person}", "citizen", f"country{town % 8}"))
        if not person % 3:
            wrong.append((f"p{person}", "citizen", f"country{(town + draw.randrange(1, 8)) % 8}"))
    parts = train, held[:50], held[50:], wrong[:50], wrong[50:]
    return [table(tmp_path / f"{number}.tsv", part) for number, part in enumerate(parts)]


def test_mined_rules_rank_the_planted_answers_first(world):
    result = rudikpy.evaluate_links(*world[:3])
    assert result["questions"] == 100
    assert result["objects"]["mrr"] == result["subjects"]["mrr"] == 1


def test_a_tie_is_a_loss_and_other_right_answers_are_filtered(tmp_path):
    train = [("a", "knows", x) for x in "bcde"] + [("a", "likes", "b"), ("f", "likes", "g")]
    files = (train, [("a", "likes", "c")], [("a", "likes", "d")])
    paths = [table(tmp_path / f"{n}.tsv", rows) for n, rows in enumerate(files)]
    result = rudikpy.evaluate_links(*paths, rules=[rudikpy.parse_rule("knows(?a, ?b) => likes(?a, ?b)")])
    # b and c are known to be right, so d ties with e alone.
    assert (result["objects"]["mrr"], result["objects"]["hits@1"], result["subjects"]["mrr"]) == (0.5, 0, 1)


def test_an_answer_that_no_rule_gives_ranks_last(tmp_path):
    files = ([("a", "knows", "b"), ("c", "likes", "d")], [("c", "likes", "b")], [("a", "likes", "e")])
    paths = [table(tmp_path / f"{n}.tsv", rows) for n, rows in enumerate(files)]
    result = rudikpy.evaluate_links(*paths, rules=[rudikpy.parse_rule("knows(?a, ?b) => likes(?a, ?b)")])
    assert result["mrr"] == 1 / 5


def test_every_claim_is_explained(world):
    result = rudikpy.evaluate_claims(*world)
    assert min(result["accuracy"], result["f1"]) >= 0.97
    assert len(result["claims"]) == 100
    assert all(claim["explanation"] for claim in result["claims"])
    assert all(claim["evidence"] for claim in result["claims"] if claim["verdict"] == "true")


def test_the_test_split_does_not_move_the_threshold(world):
    train, valid, test, valid_false, test_false = world
    straight = rudikpy.evaluate_claims(*world)
    swapped = rudikpy.evaluate_claims(train, valid, test_false, valid_false, test)
    assert swapped["threshold"] == straight["threshold"]
    assert swapped["accuracy"] == pytest.approx(1 - straight["accuracy"])


def test_the_threshold_is_the_most_accurate_cut():
    draw = np.random.default_rng(0)
    chances, true = draw.random(60).round(1), draw.random(60) < 0.5
    best = max(((chances >= cut) == true).sum() for cut in np.arange(-0.05, 1.1, 0.1))
    assert ((chances >= best_threshold(chances, true)) == true).sum() == best


def test_the_commands(cli, world):
    names = ("--train", "--valid", "--test", "--valid-negatives", "--test-negatives")
    flags = [part for pair in zip(names, world, strict=True) for part in pair]
    assert "Ties: a right answer ranks below" in cli("evaluate", "links", *flags[:6]).output
    assert json.loads(cli("evaluate", "claims", *flags, "--format", "json").stdout)["accuracy"] >= 0.97
