"""An Arrow dictionary keeps its order of levels, as a categorical does."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs

pa = pytest.importorskip("pyarrow")
LEVELS = ["west", "north", "unused", "south"]


def in_two_chunks(frame):
    """The first chunk knows only the first level."""
    first = frame[:1].assign(site=pd.Categorical(["west"]))
    parts = [pa.Table.from_pandas(part, preserve_index=False) for part in (first, frame[1:])]
    return pa.concat_tables(parts)


def with_arrow_types(frame):
    return pa.Table.from_pandas(frame).to_pandas(types_mapper=pd.ArrowDtype)


@pytest.mark.parametrize("convert", [pa.Table.from_pandas, in_two_chunks, with_arrow_types])
def test_the_first_level_is_the_reference(convert):
    site = pd.Categorical(["west", "south", "north"] * 10, LEVELS)
    frame = pd.DataFrame({"t": np.random.default_rng(0).exponential(size=30), "site": site})
    model = hs.fit_cox(convert(frame), "site", time="t", shape="constant")
    assert model.design.names == ["site[T.north]", "site[T.south]"]
    by_hand = frame.assign(north=site == "north", south=site == "south")
    assert_allclose(model.b, hs.fit_cox(by_hand, "north + south", time="t", shape="constant").b)
