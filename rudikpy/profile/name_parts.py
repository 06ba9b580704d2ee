"""How well a value fits its subject's name, where both are put together from parts, as those of units are."""

import re
from collections import Counter, defaultdict

import numpy as np

from rudikpy.arrays import Floats, Ints
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, is_literal, name_of, split_literal

MIN_SHARING_ENTITIES = 4
MAX_SIGNS_PER_PART = 8
# What follows an underscore often only qualifies a name, and so is another part than the same letters elsewhere.
_PART = re.compile(r"_?(?:[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+)")


def parts_of(term: Term) -> set[str]:
    return set(_PART.findall(name_of(term)))


class NameParts:
    # By how much more one value must fit worse than another for that to count.
    CLEARLY = 0.4

    def __init__(self, profile: GraphProfile, predicate: Term) -> None:
        facts = profile.facts(predicate)
        self._names = [parts_of(s) for s, _, _ in facts]
        self._texts = texts = [split_literal(o)[0] if is_literal(o) else name_of(o) for _, _, o in facts]
        self.has_fixed_width = 2 * max(Counter(map(len, texts)).values(), default=0) > len(texts)
        """Such codes have no room for every part of a long name."""
        self._signs = [{*text, *map(str.__add__, text, text[1:])} for text in texts]
        self._sizes = Counter(part for name in self._names for part in name)
        self._usual = Counter(sign for signs in self._signs for sign in signs)
        self._together: dict[str, Counter[str]] = defaultdict(Counter)
        for name, signs in zip(self._names, self._signs, strict=True):
            # A number in a name says where a record is kept, and not what it means.
            for part in (part for part in name if self._sizes[part] > MIN_SHARING_ENTITIES and not part[-1].isdigit()):
                self._together[part].update(signs)

        # Ties go by the sign, since the order of a set differs from one process to the next.
        self._called_for = {
            part: [
                (count / self._sizes[part], sign)
                for sign, count in sorted(signs.items(), key=lambda entry: (-entry[1], entry[0]))[:MAX_SIGNS_PER_PART]
                if self._usual[sign] < len(facts) / 2
            ]
            for part, signs in self._together.items()
        }

    def misfit(self, rows: Ints) -> Floats:
        """For each fact, how surely some part of its subject's name calls for a sign that its value lacks."""
        return np.array([self.lacking(row)[0] for row in rows.tolist()])

    def lacking(self, row: int, fewest: int = MIN_SHARING_ENTITIES) -> tuple[float, str, str, int]:
        """How surely, the part, the sign, and how many names have that part."""
        found = (
            (share, part, sign, self._sizes[part])
            for part in self._names[row] & self._called_for.keys()
            for share, sign in self._called_for[part]
            if sign not in self._signs[row] and not self._spells_out(row, part) and self._sizes[part] > fewest
        )
        return max(found, default=(0.0, "", "", 0))

    def _spells_out(self, row: int, part: str) -> bool:
        """A value that has the part itself needs no sign for it."""
        return len(word := part.lstrip("_").casefold()) > 2 and word in self._texts[row].casefold()

    def explain_most(self, share: float) -> bool:
        """Whether most values have a sign that a part of their name calls for that surely."""
        telling = {part for part, signs in self._called_for.items() if any(own >= share for own, _ in signs)}
        return 2 * sum(bool(name & telling) for name in self._names) > len(self._names)
