import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs
from pyhazshape.curves import saved

FITS = {
    "convex": lambda: hs.fit(hs.datasets.load_gastric(), antimode=700),
    "bathtub": lambda: hs.fit([0, 1, 2, 5, 6, 6], [1, 1, 1, 1, 1, 0], shape="bathtub"),
    "origin": lambda: hs.fit([3, 4, 9], shape="decreasing", origin="estimate"),
    "bounded": lambda: hs.fit([3, 4, 9], shape="increasing", max_hazard=2),
    "no gap": lambda: hs.fit(hs.datasets.load_angina(), shape="bathtub", degree=2),
    "open end": lambda: hs.fit(hs.Lifetimes.from_intervals([0, 1, 2], [1, 3, 4])),
    "discrete": lambda: hs.fit_discrete([1, 1, 3, 6], shape="decreasing"),
    "ifra": lambda: hs.fit_ifra([1, 2, 3]),
    "squares": lambda: hs.fit_least_squares([1, 2, 3, 8], upper=5),
    "all zero": lambda: hs.fit([0, 0]),
}


@pytest.mark.parametrize("name", FITS)
def test_round_trip_is_exact(name):
    fit = FITS[name]()
    text = fit.to_json(include_data=True)
    assert json.loads(text, parse_constant=pytest.fail)["format_version"] == 1
    back = hs.HazardFit.from_json(text)
    assert back.to_json(include_data=True) == text
    assert repr(back) == repr(fit)
    t = np.append(fit.curve.landmarks(), [-1, 1e4])
    assert_array_equal(back.to_frame(t, extrapolate=True), fit.to_frame(t, extrapolate=True))


def test_format_version_1_keeps_opening():
    fit = hs.HazardFit.from_json((Path(__file__).parents[1] / "fixtures/fit_v1.json").read_text())
    assert_allclose(fit.log_likelihood, -1169.983165, atol=1e-6)
    assert_allclose(fit.hazard([0, 300, 603]), hs.fit(fit.data).hazard([0, 300, 603]), rtol=1e-4)
    assert (fit.n, fit.shape, fit.atoms) == (213, "convex", {603: 1})


def test_data_are_left_out_by_default(aircon):
    back = hs.HazardFit.from_json(hs.fit(aircon).to_json())
    with pytest.raises(ValueError, match="include_data"):
        hs.confidence_interval(back, 50)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda doc: doc.update(format_version=3), "upgrade"),
        (lambda doc: doc.pop("format"), "not a saved fit"),
        (lambda doc: doc.pop("format_version"), "has no 'format_version'"),
        (lambda doc: doc.pop("n"), "has no 'n'"),
        (lambda doc: doc.update(converged="yes"), "converged"),
        (lambda doc: doc.update(log_likelihood=np.nan), "strict JSON"),
        (lambda doc: doc["curve"]["edges"].reverse(), "increase"),
        (lambda doc: doc["curve"]["coefficients"].pop(), "one row"),
        (lambda doc: doc["curve"].update(atom_sizes=[2]), "chances"),
        (lambda doc: doc.update(shape="wavy"), "damaged: shape"),
        (lambda doc: doc.update(format_version="1"), "damaged: its format_version"),
        (lambda doc: doc.update(n=-3), "damaged: n "),
        (lambda doc: doc.update(notes=[1]), "damaged: notes"),
        (lambda doc: doc.update(options={"tol": "x"}), "damaged: options.tol"),
        (lambda doc: doc.update(data=[1]), "damaged: data "),
        (lambda doc: doc.update(data={"time": "1"}), "damaged: data.time"),
        (lambda doc: doc["curve"].update(coefficients=[[0], ["x"]]), "damaged: coefficients"),
        (lambda doc: doc["curve"].update(edges=3), "damaged: edges"),
    ],
)
def test_damage_is_named(change, message):
    document = json.loads(hs.fit([1, 2, 4], shape="increasing").to_json())
    change(document)
    with pytest.raises(ValueError, match=message):
        hs.HazardFit.from_json(json.dumps(document))


def test_size_limit(monkeypatch):
    monkeypatch.setattr(saved, "MAX_SAVED_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        hs.HazardFit.from_json(hs.fit([1, 2]).to_json())


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"fit\.json"):
        hs.fit([1, 2]).to_json(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions(tmp_path, mode):
    path = tmp_path / "fit.json"
    path.touch()
    path.chmod(mode)
    hs.fit([1, 2]).to_json(path)
    assert path.stat().st_mode & 0o777 == mode


def test_a_path_is_read(tmp_path):
    text = hs.fit([1, 2]).to_json(tmp_path / "fit.json")
    for path in (tmp_path / "fit.json", str(tmp_path / "fit.json")):
        assert hs.HazardFit.from_json(path).to_json() == text
    with pytest.raises(ValueError, match="neither JSON nor a file's path"):
        hs.HazardFit.from_json("absent.json")


def test_the_draft_of_a_private_file_is_private(tmp_path, monkeypatch):
    path, modes = tmp_path / "fit.json", []
    path.touch(0o600)
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(os.fstat(file).st_mode & 0o777))
    hs.fit([1, 2]).to_json(path)
    assert modes == [0o600]
