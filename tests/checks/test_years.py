import pytest

import rudikpy
from tests.data import typed, write_graph


@pytest.mark.parametrize(("form", "datatype"), [("{}", "gYear"), ("{}-01-01", "date"), ("{}-12-31", "date")])
def test_messages_plots_and_fixes_give_calendar_years(tmp_path, form, datatype):
    years = [*range(1822, 1902), 2850]
    facts = [(f"p{n}", "born", typed(form.format(year), datatype)) for n, year in enumerate(years)]
    [odd] = rudikpy.audit(write_graph(tmp_path / "g.nt", facts), check="outlier", cores=1, max_atoms=1).anomalies
    assert "which lie from 1822 to 1901." in odd.message
    assert (tuple(odd.plot.odd), min(odd.plot.peers), max(odd.plot.peers)) == ((2850,), (1822,), (1901,))
    assert odd.fix[0][2] == typed(form.format(1850), datatype)
