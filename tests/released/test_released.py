"""Every release's names and stored objects still work. Additions pass; other changes fail."""

import copy
import json
import pickle
from pathlib import Path

import pytest

import pyhazshape as hs
from tests.released import pickles, stored, surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
# Release 0.1.0 took these from the shape, and they could miss the truth every time.
CORRECTED = tuple(
    f".{name}_{end}" for name in ("b10", "median", "survival") for end in ("low", "high")
)
# Saving works these out again, and their last digit depends on the processor.
DERIVED = (".saved.proportionality", ".tail.")
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def today():
    return surface.describe()


def read(release, name):
    return json.loads((release / f"{name}.json").read_text())


def breaks(then, now):
    """What a program written against `then` could trip over."""
    for part, entries in then.items():
        for name, old in entries.items():
            if (new := now[part].get(name)) is None:
                yield f"{name} is gone"
            elif isinstance(old, list):
                if [item for item in new if item in old] != old:
                    yield f"{name} had {old}, and has {new}"
            elif part == "flags":
                if old.items() - new.items():
                    yield f"{name} was {old}, and is {new}"
            else:
                yield from (f"{name}: {fault}" for fault in broken_arguments(old, new))


def broken_arguments(old, new):
    for name, was in old.items():
        kept = {key: value for key, value in was.items() if value is not None}
        if name not in new or kept.items() - new[name].items():
            yield f"{name} was {was}, and is {new.get(name)}"
    for name in new.keys() - old.keys():
        if new[name].keys().isdisjoint({"default", "many"}):
            yield f"{name} is new and has no default"


def assert_same(now, then, where):
    """`now` holds all of `then`. Stored numbers are exact, and computed ones nearly so."""
    if isinstance(then, dict):
        for key, item in then.items():
            assert_same(now[key], item, f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for new, old in zip(now, then, strict=True):
            assert_same(new, old, where)
    elif where.startswith("Analysis") and where.endswith(CORRECTED):
        assert now is not None or then is None or where.endswith("high"), where
    elif isinstance(then, float) and (".saved" not in where or any(k in where for k in DERIVED)):
        assert now == pytest.approx(then, rel=1e-12, abs=0, nan_ok=True), where
    elif not where.endswith(("interval_note", ".text")):
        assert now == then, where


def test_nothing_public_is_removed_or_changed(release, today):
    assert list(breaks(read(release, "surface"), today)) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda now: now["names"].pop("HazardFit.quantile"),
        lambda now: now["names"]["hs.fit"].pop("origin"),
        lambda now: now["names"]["hs.fit"]["event"].update(place=None),
        lambda now: now["names"]["hs.fit"]["shape"].update(default="'auto'"),
        lambda now: now["names"]["hs.fit"].update(needed={"place": None}),
        lambda now: now["flags"].pop("fit --monthfirst"),
        lambda now: now["flags"]["test --seed"].update(default="1"),
        lambda now: now["json"]["demo"].remove("fits.knots"),
        lambda now: now["tables"]["summary"].reverse(),
    ],
)
def test_the_guard_sees_a_break(release, today, change):
    now = copy.deepcopy(today)
    change(now)
    assert len(list(breaks(read(release, "surface"), now))) == 1


def test_saved_fits_open_with_the_same_numbers(release):
    expected = {name: item for name, item in read(release, "numbers").items() if name[:4] == "fit "}
    assert len(expected) == len(list((release / "fits").iterdir())) > 20
    for name, numbers in expected.items():
        text = (release / "fits" / f"{name[4:]}.json").read_text()
        assert_same(stored.numbers(hs.HazardFit.from_json(text)), numbers, name)


def test_saved_modes_open_with_the_same_numbers(release):
    expected = {n[6:]: item for n, item in read(release, "numbers").items() if n[:6] == "modes "}
    assert {path.stem for path in release.glob("modes/*.json")} == set(expected)
    for name, numbers in expected.items():
        opened = hs.ModesFit.from_json(release / "modes" / f"{name}.json")
        assert_same(stored.numbers(opened), numbers, name)


def with_unstored_tails(item, saved):
    """The saved fits whose tail was not in the pickle, and so now comes from the smooth model."""
    pairs = [(item, saved)]
    if isinstance(item, hs.CoxFit):
        fits = [stratum.fit for stratum in item.baselines.values()]
        pairs = zip(fits, (part["fit"] for part in saved["baselines"]), strict=True)
    elif isinstance(item, hs.ModesFit):
        fits = [*item.fits.values(), item.overall, item.pooled]
        parts = [*(mode["fit"] for mode in saved["modes"]), saved["overall"], saved["pooled"]]
        pairs = zip(fits, parts, strict=True)
    return [
        part
        for fit, part in pairs
        if part and "tail" in part and not getattr(fit, "known_tail", None)
    ]


@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.filterwarnings("ignore:the test of proportional hazards is not robust")
@pytest.mark.filterwarnings("ignore:this model was fitted by release 0.1.0, which left out")
@pytest.mark.parametrize("again", [False, True], ids=["as stored", "stored again"])
def test_pickles_open_with_the_same_numbers(release, again, monkeypatch):
    # Past a fit's edge, an analysis now reports the smooth estimate. Its stored fits are compared.
    for module in ("curves.ending", "service.analysis"):
        monkeypatch.setattr(f"pyhazshape.{module}.reported", lambda fit: fit)
    objects = pickles.load(release)
    if again:
        objects = pickle.loads(pickle.dumps(objects))
    for name, numbers in read(release, "numbers").items():
        for saved in with_unstored_tails(objects[name], numbers.get("saved", {})):
            saved["tail"] = {"edge": saved["tail"]["edge"]}
        assert_same(stored.numbers(objects[name]), numbers, name)
    assert "<img" in objects["Analysis"].to_html()
    assert "g = b" in repr(objects["Analysis"])
