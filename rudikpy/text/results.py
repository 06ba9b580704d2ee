"""What the text tasks return: the JSON of their command, as a dictionary that shows itself briefly."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from rudikpy.findings.lists import Listing
from rudikpy.rules.ruleset import Json
from rudikpy.textio.wording import counted


class PhraseClusters(Listing):
    """What `canonicalize` finds. Its `triples` are the merged graph, which `rudikpy.open` takes as they are."""

    lists: ClassVar[Sequence[str]] = ("entities", "relations")
    columns: ClassVar[Sequence[str]] = ("list", "name", "member")

    def entries(self) -> Iterator[Json]:
        """One for each member of each cluster."""
        return (cluster | {"member": member} for cluster in super().entries() for member in cluster["members"])


class WordFamilies(PhraseClusters):
    """What `families` finds."""

    lists = ("families",)
    columns = ("name", "member")


class TextMatches(Listing):
    """What `match` finds."""

    lists = ("matches",)
    columns = ("text_id", "rank", "score", "target_id", "text", "target", "shared")

    def tally(self) -> str:
        """Such as "30 matches"."""
        return f"{len(self['matches']):,} match{'es' * (len(self['matches']) != 1)}"


class TeachingExamples(Listing):
    """What `teach` makes. With an encoder, `training` says how well that learned them."""

    lists = ("examples",)
    columns = ("context", "hypothesis", "probability", "label", "kind", "rule", "split")


class TrainingRun(Listing):
    """What `train` did: the mean loss over each tenth of its steps."""

    lists = ("losses",)
    columns = ("step", "loss")

    def tally(self) -> str:
        """Such as "30 steps on 1,920 facts"."""
        return f"{counted(self['steps'], 'steps')} on {counted(self['facts'], 'facts')}"
