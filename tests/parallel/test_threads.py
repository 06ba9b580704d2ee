import asyncio
import threading

import pytest

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.parallel.threads import while_loading


def test_a_job_runs_while_the_next_is_loaded_and_results_keep_their_order():
    second_is_done, found = threading.Event(), []

    async def jobs():
        yield lambda: second_is_done.wait(20)
        yield second_is_done.set

    asyncio.run(while_loading(RunContext(cores=2), jobs(), found.append))
    assert found == [True, None]


def test_one_core_finishes_a_job_before_it_loads_the_next():
    found = []

    async def jobs():
        for number in range(3):
            assert len(found) == number
            yield int

    asyncio.run(while_loading(RunContext(cores=1), jobs(), found.append))
    assert found == [0, 0, 0]


def test_jobs_that_were_started_before_the_budget_ran_out_are_kept():
    found = []

    async def jobs():
        yield int
        yield str
        raise BudgetError("no time")

    with pytest.raises(BudgetError):
        asyncio.run(while_loading(RunContext(cores=4), jobs(), found.append))
    assert found == [0, ""]
