import matplotlib
import matplotlib.pyplot
import pytest

import pyhazshape as hs
from parity import r_session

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
    return r_session.session()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    matplotlib.pyplot.close("all")
