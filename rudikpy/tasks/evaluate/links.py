"""Link prediction: filtered MRR and hits, in both directions, of the answers that `predict --queries` gives."""

import numpy as np

from rudikpy.arrays import among, distinct, extents
from rudikpy.model.ranking.questions import Questions, known_answers
from rudikpy.parallel.threads import in_threads
from rudikpy.readers.claim_files import Rows, read_claims
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.evaluate.evaluated import Evaluated
from rudikpy.tasks.evaluate.metrics import Evaluation, link_metrics, ranks
from rudikpy.tasks.queries import answerer_for


async def evaluate_links(task: TaskContext, valid_rows: Rows, test_rows: Rows, evaluated: Evaluated) -> Evaluation:
    """The validation split only says which other answers are right."""
    splits = [
        [claim.fact for claim in await read_claims(task.graph, rows, task.run)] for rows in (valid_rows, test_rows)
    ]
    answerer = await answerer_for(task, await evaluated.rules(task), [*splits[0], *splits[1]])
    index = answerer.index
    valid, test = (Questions.of(index, split) for split in splits)
    all_ranks = np.full(len(test.directed), index.node_count)

    def rank(directed: int) -> None:
        rows = np.flatnonzero(test.directed == directed)
        known = known_answers(index, directed, (valid, test))
        all_ranks[rows] -= extents(index.pairs_of(known)[0], test.node[rows])[1] - 1
        for found in answerer.answers(directed, distinct(test.node[rows])):
            ours = rows[among(distinct(index.pairs_of(found.keys)[0]), test.node[rows])]
            all_ranks[ours] = ranks(index, found, test.node[ours], test.answer[ours], known)

    await in_threads(task.run, "Ranking", rank, distinct(test.directed[test.directed >= 0]).tolist())
    return Evaluation(link_metrics(all_ranks), rules=len(answerer), run=task.summary())
