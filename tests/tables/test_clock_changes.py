"""An `as_of` with no time zone, on the days when the clocks of the table's zone change."""

import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.base.notes import with_notes


@pytest.mark.parametrize(
    ("zone", "as_of", "in_utc"),
    [
        ("America/Santiago", "2022-09-11", "2022-09-11 04:00"),  # No midnight.
        ("America/Havana", "2022-11-06", "2022-11-06 04:00"),  # Two midnights.
        ("Europe/Berlin", "2022-03-27 02:30", "2022-03-27 01:30"),
        ("Europe/Berlin", "2022-10-30 02:30", "2022-10-30 00:30"),
        ("Europe/Dublin", "2022-10-30 01:30", "2022-10-30 00:30"),  # Its winter is the exception.
        ("Australia/Lord_Howe", "2022-10-02 02:00", "2022-10-01 15:30"),  # Half an hour.
        ("Pacific/Apia", "2011-12-30", "2011-12-30 10:00"),  # A whole day.
        ("Europe/Berlin", "2022-07-01", "2022-06-30 22:00"),
    ],
)
def test_a_skipped_or_repeated_time_is_one_moment(zone, as_of, in_utc):
    def moments(cells):
        return pd.to_datetime(cells, utc=True).tz_convert(zone)

    frame = {"in": moments(["2011-01-10"] * 3), "out": moments(["2011-03-01", "2011-06-01", None])}
    found, _ = with_notes(
        lambda: hs.analyze(frame, start="in", end="out", as_of=as_of, shape="constant")
    )
    days = (pd.Timestamp(in_utc) - pd.Timestamp("2011-01-10")) / pd.Timedelta(days=1)
    assert found.fit().data.time.tolist() == pytest.approx([50, 142, days], rel=1e-12)
