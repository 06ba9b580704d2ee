"""The settings of a process of our own."""

import subprocess
import sys

PROGRAM = """
import sys
from rudikpy.process import import_lightgbm_alone
import_lightgbm_alone()
import lightgbm
print(sorted({"sklearn", "pandas"} & sys.modules.keys()))
import pandas
print(len(pandas.Series([1, 2])))
"""


def test_lightgbm_comes_without_pandas_which_others_can_still_import():
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split() == ["[]", "2"]
