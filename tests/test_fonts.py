"""Labels whose letters the font lacks. A raw warning of matplotlib's fails these tests."""

import io
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli.app import app
from pyhazshape.plotting import fonts

pytestmark = pytest.mark.filterwarnings("error:Glyph", "error:Matplotlib currently")
CITIES = ["東京", "大阪", "京都", "東大", "大東", "阪東"]
LIFE = np.random.default_rng(1).exponential(size=60)
FLAT = {"shape": "constant"}


def table(groups):
    return pd.DataFrame({"東": LIFE, "g": np.resize(CITIES[:groups], LIFE.size)})


PLOTS = {
    "groups": lambda: hs.analyze(table(2), time="東", by="g", **FLAT).plot(),
    "panels": lambda: hs.analyze(table(6), time="東", by="g", **FLAT).plot(),
    "modes": lambda: hs.fit_modes(LIFE, table(2)["g"], **FLAT).plot(),
    "forest": lambda: hs.fit_cox(table(2), "g", time="東", **FLAT).plot(),
    "stages": lambda: hs.reliability_growth_counts([1, 2], [3, 3]).plot(labels=CITIES[:2]),
    "unit": lambda: hs.fit(LIFE, **FLAT).plot(unit="東"),
}


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    """The machine's font files, beyond matplotlib's own: none, unless a test adds one."""
    files = []
    own = [x for x in fontManager.ttflist if x.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", own)
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: files)
    fonts._fallbacks.cache_clear()
    yield files
    fonts._fallbacks.cache_clear()


@pytest.fixture(scope="module")
def city_font(tmp_path_factory):
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "peak"], pen.glyph())
    builder.setupGlyphOrder([*glyphs])
    builder.setupCharacterMap(dict.fromkeys(map(ord, "".join(CITIES)), "peak"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Cities", "styleName": "Regular", "psName": "Cities"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path := str(tmp_path_factory.mktemp("fonts") / "cities.ttf"))
    return path


def drawn(plot):
    """All that the figure says once the user has saved it, and the warnings on the way."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        figure = plot().figure
        for kind in ("png", "svg", "pdf"):
            figure.savefig(io.BytesIO(), format=kind)
    said = [str(one.message) for one in seen if "font" in str(one.message)]
    return " ".join(text.get_text() for text in figure.findobj(Text)), said


@pytest.mark.parametrize("name", PLOTS)
def test_letters_that_no_font_has_are_codes_with_one_warning(name):
    words, said = drawn(PLOTS[name])
    assert r"\u6771" in words
    assert len(said) == 1
    assert said[0].startswith("no installed font")


@pytest.mark.parametrize("name", PLOTS)
def test_a_font_that_is_installed_later_is_used(name, installed, city_font):
    installed.append(city_font)
    words, said = drawn(PLOTS[name])
    assert "東" in words
    assert not said


def test_a_command_says_it_once_and_so_does_its_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table(2).to_csv("in.csv", index=False)
    command = "fit in.csv --time 東 --by g --shape constant --plot a.png --report b.html"
    result = CliRunner().invoke(app, command.split())
    assert result.exit_code == 0
    assert result.output.count("no installed font") == 1
    assert (tmp_path / "b.html").read_text("utf-8").count("no installed font") == 1


def test_a_page_of_several_figures_warns_once():
    analysis = hs.analyze(table(2), time="東", by="g", **FLAT)
    with pytest.warns(hs.DataWarning, match="no installed font") as seen:
        assert analysis.to_html().count("<img") > 1
    assert sum(issubclass(one.category, hs.DataWarning) for one in seen) == 1
