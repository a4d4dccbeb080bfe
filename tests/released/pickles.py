"""Open the pickles that a release stored."""

import pickle

import pandas as pd
import pytest


def load(release):
    stored = (release / "objects.pickle").read_bytes()
    if b"StringDtype" in stored and int(pd.__version__.split(".")[0]) < 3:
        pytest.skip("pandas 2 cannot open the text columns that pandas 3 pickled")
    return pickle.loads(stored)
