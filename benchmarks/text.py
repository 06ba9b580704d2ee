"""The figures of docs/text.md, each from the command that users run. DATA is the folder of the public data sets."""

import gzip
import json
import random
import re
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import click
import numpy as np
from scipy import sparse

from benchmarks.measuring import RUDIKPY, measured

DBO = "http://dbpedia.org/ontology/"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
FOLDS = 5

data_argument = click.argument("data", type=click.Path(exists=True, path_type=Path))
encoder_option = click.option("--encoder", metavar="FOLDER")


def rows_of(path):
    with gzip.open(path, "rt") as lines:
        return [line.rstrip("\n").split("\t") for line in lines]


def records(*paths):
    return [dict(zip(header, row, strict=False)) for header, *rows in map(rows_of, paths) for row in rows]


def run(*arguments, **files):
    """Each of the `files` is written, and stands for the argument of its name. `notes_txt` is `notes.txt`."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, name.replace("_", ".")) for name in files}
        for name, rows in files.items():
            paths[name].write_text("".join("\t".join(row) + "\n" for row in rows))
        cost, output = measured([RUDIKPY, *(paths.get(part, part) for part in arguments), "--format", "json"])
    return json.loads(output), cost


def row(*cells):
    print("| " + " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


@click.group(help=__doc__)
def main():
    pass


def purity(clusters, gold):
    """Macro, micro and pairwise precision. With the two swapped, it is recall."""
    counts = defaultdict(Counter)
    for cluster, true in zip(clusters, gold, strict=True):
        counts[cluster][true] += 1
    pairs = sum(n * (n - 1) for own in counts.values() for n in own.values())
    return np.array(
        [
            np.mean([len(own) == 1 for own in counts.values()]),
            sum(max(own.values()) for own in counts.values()) / len(gold),
            pairs / max(sum(own.total() * (own.total() - 1) for own in counts.values()), 1),
        ]
    )


def canonical(triples):
    table = [("subject", "phrase", "object"), *((t["subject"], t["phrase"], t["object"]) for t in triples)]
    found, cost = run("text", "canonicalize", "triples_tsv", triples_tsv=table)
    names = ({m: c["name"] for c in found[kind] for m in c["members"]} for kind in ("entities", "relations"))
    return *names, cost


def merged_purity(name_of, mentions):
    """Of the clusters with variants, the share whose phrases all have the same commonest gold answer."""
    golds, clusters = defaultdict(Counter), defaultdict(list)
    for phrase, gold in mentions:
        golds[phrase][gold] += 1
    for phrase in golds.keys() & name_of.keys():
        clusters[name_of[phrase]].append(golds[phrase].most_common(1)[0][0])
    pure = [len(set(own)) == 1 for own in clusters.values() if len(own) > 1]
    return f"{sum(pure)} of {len(pure)}"


@main.command()
@data_argument
def canonicalize(data):
    """Macro, micro and pairwise F1 of the subjects' clusters, and the precision of what was merged in combo."""
    for name in ("reverb-base", "reverb-ambiguous"):
        triples = records(data / name / "valid.tsv.gz", data / name / "test.tsv.gz")
        nouns, _, cost = canonical(triples)
        ours, gold = [nouns[t["subject"].strip()] for t in triples], [t["gold_subject"] for t in triples]
        precision, recall = purity(ours, gold), purity(gold, ours)
        row(name, *(2 * precision * recall / (precision + recall)), f"{cost.wall:.1f} s")
    nouns, verbs, _ = canonical(triples := records(data / "combo" / "valid.tsv.gz"))
    row("combo, verbs", merged_purity(verbs, [(t["phrase"], t["gold_relation"]) for t in triples]))
    phrases, gold = [t["phrase"] for t in triples], [t["gold_relation"] for t in triples]
    row(
        "combo, purity of the rows before and after",
        *(purity(own, gold)[1] for own in (phrases, map(verbs.get, phrases))),
    )
    row("combo, nouns", merged_purity(nouns, [(t[e], t[f"gold_{e}"]) for t in triples for e in ("subject", "object")]))


@main.command()
@data_argument
def families(data):
    """Precision and recall of each word's variants, averaged over the words."""
    for language in ("en", "de"):
        gold = {
            word: set(variants.split()) for word, variants in rows_of(data / "word-families" / f"{language}.tsv.gz")
        }
        words = [[word] for word in sorted(set(gold).union(*gold.values()))]
        found, _ = run("text", "families", "words_txt", "--language", language, words_txt=words)
        others = {word: set(f["members"]) - {word} for f in found["families"] for word in f["members"]}
        right = {word: len(others[word] & gold[word]) for word in gold}
        precision = np.mean([right[word] / len(others[word]) for word in gold if others[word]])
        row(language, precision, np.mean([right[word] / len(gold[word]) for word in gold]))


def plain_bm25(claims, passages):
    """Without stemming. Equal scores keep the order of the passages, as ours do."""
    number = defaultdict(lambda: len(number))

    def counts(texts):
        cells = np.array([(n, number[word]) for n, text in enumerate(texts) for word in re.findall(r"\w+", text)])
        return sparse.csr_array((np.ones(len(cells)), tuple(cells.T)), (len(texts), 10**6))

    has, asks = counts(passages), counts(claims).sign()
    frequency, lengths = np.bincount(has.indices)[has.indices], np.repeat(has.sum(axis=1), np.diff(has.indptr))
    has.data *= 2.2 / (has.data + 1.2 * (0.25 + 0.75 * lengths / has.sum(axis=1).mean()))
    has.data *= np.log1p((len(passages) - frequency + 0.5) / (frequency + 0.5))
    return np.argsort(-(asks @ has.T).toarray(), axis=1, kind="stable")[:, :20]


@main.command()
@data_argument
@encoder_option
def match(data, encoder):
    """MRR at 20, ours and that of BM25. Both get the authors' processed text of the checked facts."""
    folder, table = data / "tdmatch", rows_of(data / "tdmatch" / "corona" / "table.tsv.gz")
    sets = {f"corona/{name}-claims": table for name in ("generated", "user")}
    for name in ("politifact", "snopes"):
        sets[f"{name}/claims"] = [["row", "text"], *(own[::2] for own in rows_of(folder / name / "facts.tsv.gz"))]
    for name, targets in sets.items():
        texts, gold = zip(*rows_of(folder / f"{name}.tsv.gz"), strict=True)
        arguments = "text", "match", "texts_txt", "target_tsv", "--top", "20", *(["--encoder", encoder] * bool(encoder))
        found, cost = run(*arguments, texts_txt=[[text] for text in texts], target_tsv=targets)
        ours = [[] for _ in texts]
        for entry in found["matches"]:
            ours[int(entry["text_id"]) - 1].append(entry["target_id"])
        theirs = [[targets[n + 1][0] for n in own] for own in plain_bm25(texts, [" ".join(t[1:]) for t in targets[1:]])]
        row(name, *(reciprocal_rank(ranked, gold) for ranked in (ours, theirs)), f"{cost.wall:.0f} s")


def reciprocal_rank(ranked, gold):
    pairs = zip(ranked, gold, strict=True)
    return np.mean(
        [max([0, *(1 / n for n, key in enumerate(own, 1) if key in true.split(","))]) for own, true in pairs]
    )


@main.command()
@data_argument
def links(data):
    """Precision at one, in five folds by pair. A link with no answer counts as wrong, and so does a wrong direction."""
    folder, link = data / "wikilinks", f"{DBO}wikiPageWikiLink"
    facts, linked = ([own[0].split(" ")[:3] for own in rows_of(folder / f"{n}.nt.gz")] for n in ("facts", "links"))
    types = [(f"<{s}>", TYPE, f"<urn:subject:{kind}>") for s, kind in rows_of(folder / "categories.tsv.gz")]
    stated, is_link = defaultdict(set), {(s, o) for s, _, o in linked}
    for s, p, o in facts:
        if p != TYPE and s != o and ((s, o) in is_link or (o, s) in is_link):
            stated[frozenset((s, o))].add((s, p, o))
    pairs = random.Random(0).sample(sorted(stated, key=sorted), len(stated))
    right = {}
    for hidden in (set(pairs[fold::FOLDS]) for fold in range(FOLDS)):
        graph = [[*f, "."] for f in (*facts, *types, *linked) if f[1] == f"<{link}>" or {f[0], f[2]} not in hidden]
        found, cost = run("predict", "graph_nt", "auto", "--links", link, "--limit", "1000000", graph_nt=graph)
        answers = {frozenset((entry["s"], entry["o"])): entry for entry in found["predictions"]}
        for pair in hidden:
            right[pair] = pair in answers and tuple(answers[pair][end] for end in "spo") in stated[pair]
    along = [right[pair] for pair in pairs if any((s, o) in is_link for s, _, o in stated[pair])]
    row(f"all {len(pairs):,} linked pairs with a fact", np.mean(list(right.values())), f"{cost.wall:.0f} s a fold")
    row(f"the {len(along):,} with a fact along a link", np.mean(along))


@main.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("flags", nargs=-1)
def claims(folder, flags):
    """The accuracy of `check auto` on a FOLDER's test claims, at one half and with the validation's thresholds."""
    splits = {
        f"{split}{kind}_tsv": [own[:3] for own in rows_of(folder / f"{split}.tsv.gz") if own[3] == label]
        for split in ("valid", "test")
        for kind, label in (("", "1"), ("-negatives", "-1"))
    }
    named = [part for name in splits for part in (f"--{name.removesuffix('_tsv')}", name)]
    found, cost = run("evaluate", "claims", "--train", folder / "train.tsv.gz", *named, *flags, **splits)
    row(folder.name, found["accuracy_at_half"], found["accuracy"], f"{cost.wall:.0f} s")


@main.command()
@click.argument("flags", nargs=-1)
def teach(flags):
    """One of RuleBERT's single rules, taught with the weighted loss and with hard labels. FLAGS name the --encoder."""
    rule = [["negspouse(A,B) :- successor(B,A).", "0.718"]]
    for loss in ([], ["--hard-labels"]):
        with tempfile.TemporaryDirectory() as folder:
            arguments = "text", "teach", "rule_tsv", "--symmetric", "spouse", "--save", folder, *loss, *flags
            found, cost = run(*arguments, rule_tsv=rule)
        row("hard labels" if loss else "weighted", found["training"], f"{cost.wall:.0f} s")


if __name__ == "__main__":
    main()
