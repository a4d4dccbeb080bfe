import matplotlib
import matplotlib.pyplot
import pytest

import pyhazshape as hs
from parity import r_session
from pyhazshape.rbridge import load_rpy2

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def aircon():
    return hs.datasets.load_aircon()


@pytest.fixture(scope="session")
def gastric():
    return hs.datasets.load_gastric()


@pytest.fixture
def r():
    if r_session.version("survival") is None:
        pytest.skip("needs R, rpy2 and the R package survival")
    return load_rpy2().r


@pytest.fixture(autouse=True)
def close_figures():
    yield
    matplotlib.pyplot.close("all")
