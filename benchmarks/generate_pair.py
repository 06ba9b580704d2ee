"""Write two seeded catalogues of one world, with other schemas, other IRIs, misspellings, gaps and near twins.

python -m benchmarks.generate_pair 1000000 FOLDER
"""

import random
from pathlib import Path

import click

from benchmarks.graphs import write_graph

LEFT, RIGHT = "http://left.example/", "http://right.example/"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
TRIPLES_PER_PERSON = 8.6
# Shares of the people who are in one catalogue alone, of the facts that one lacks, and of the misspelt names.
ALONE, LACKING, MISSPELT = 0.1, 0.1, 0.15
_SYLLABLES = [c + v for c in "bdfghklmnprstvz" for v in "aeiou"]


def catalogues(people, seed=0):
    """Return the left and the right triples, and the true links."""
    draw = random.Random(seed)

    def word(syllables):
        return "".join(draw.choices(_SYLLABLES, k=syllables)).title()

    def skewed(items):
        return items[int((len(items) + 1) ** draw.random()) - 1]

    def misspelt(text):
        place = draw.randrange(1, len(text))
        return text[:place] + draw.choice("aeioust") + text[place + 1 :] if draw.random() < MISSPELT else text

    given, family = [word(2) for _ in range(300)], [word(4) for _ in range(people // 2)]
    towns = [word(4) for _ in range(max(people // 40, 5))]
    numbers = draw.sample(range(people + len(towns)), people + len(towns))
    ours, theirs = [f"<{LEFT}e{n}>" for n in range(len(numbers))], [f"<{RIGHT}x{n}>" for n in numbers]
    sides = [draw.choices(("left", "right", "both"), (ALONE, ALONE, 1 - 2 * ALONE))[0] for _ in range(people)]
    left, right, name = [], [], ""
    for number, town in enumerate(towns, people):
        left += [(ours[number], TYPE, f"<{LEFT}Town>"), (ours[number], f"<{LEFT}name>", f'"{town}"')]
        right += [(theirs[number], TYPE, f"<{RIGHT}Place>"), (theirs[number], f"<{RIGHT}title>", f'"{town.upper()}"')]
    for number, side in enumerate(sides):
        # One in twenty is a near twin of the one before: a namesake from the same town.
        if not name or draw.random() > 0.05:
            name, town = f"{skewed(given)} {draw.choice(family)}", people + skewed(range(len(towns)))
        born = f'"{draw.randint(1900, 1999)}-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}"'
        phone, friends = draw.randrange(10**8, 10**9), [draw.randrange(people) for _ in range(4)]
        is_woman, one, other = draw.random() < 0.5, ours[number], theirs[number]
        if side != "right":
            values = {"name": f'"{name}"', "born": born, "phone": f'"0{phone}"', "sex": f'"{"mf"[is_woman]}"'}
            facts = [(one, f"<{LEFT}{p}>", o) for p, o in (values | {"livesIn": ours[town]}).items()]
            facts += [(one, f"<{LEFT}knows>", ours[n]) for n in friends if sides[n] != "right"]
            left += [(one, TYPE, f"<{LEFT}Person>"), *(fact for fact in facts if draw.random() > LACKING)]
        if side != "left":
            birth = f"<{RIGHT}birth{numbers[number]}>"
            facts = [(other, f"<{RIGHT}title>", f'"{misspelt(name)}"'), (birth, f"<{RIGHT}date>", born)]
            facts += [(other, f"<{RIGHT}tel>", f'"0{phone}"'), (theirs[town], f"<{RIGHT}resident>", other)]
            facts += [(other, f"<{RIGHT}friend>", theirs[n]) for n in friends if sides[n] != "left"]
            right += [(other, TYPE, f"<{RIGHT}{'Woman' if is_woman else 'Man'}>"), (other, f"<{RIGHT}birth>", birth)]
            right += [fact for fact in facts if draw.random() > LACKING]
    return left, right, {(ours[n], theirs[n]) for n in range(len(numbers)) if n >= people or sides[n] == "both"}


@click.command(help=__doc__)
@click.argument("size", type=click.IntRange(100))
@click.argument("folder", type=click.Path(path_type=Path))
def main(size, folder):
    left, right, links = catalogues(round(size / TRIPLES_PER_PERSON / (1 - ALONE)))
    folder.mkdir(exist_ok=True)
    write_graph(folder / "left.nt", left)
    write_graph(folder / "right.nt", right)
    (folder / "links.tsv").write_text("".join(f"{one}\t{other}\n" for one, other in sorted(links)))


if __name__ == "__main__":
    main()
