"""Record a release: `python -m tests.released.record VERSION`, run on that release's code.

What it writes is never edited afterwards.
"""

import json
import pickle
import sys
from pathlib import Path

from tests.released import models, stored, surface


def main(version):
    folder = Path(__file__).parent / version
    (folder / "fits").mkdir(parents=True)
    (folder / "surface.json").write_text(lines(surface.describe(), depth=2))
    for name, fit in stored.fits().items():
        fit.to_json(folder / "fits" / f"{name}.json", include_data=True)
    (folder / "modes").mkdir()
    for name, fit in stored.modes().items():
        fit.to_json(folder / "modes" / f"{name}.json", include_data=name != "without data")
    (folder / "models").mkdir()
    for name, model in models.fitted().items():
        model.to_json(folder / "models" / f"{name}.json", include_data=name != "without data")
    (folder / "formulas.json").write_text(lines(models.coefficients(), depth=1))
    objects = stored.objects()
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))
    expected = {name: stored.numbers(item) for name, item in objects.items()}
    (folder / "numbers.json").write_text(lines(expected, depth=1))


def lines(document, depth):
    """JSON with a line for each key, down to `depth`."""
    if depth == 0:
        return json.dumps(document)
    items = (f"{json.dumps(key)}: {lines(item, depth - 1)}" for key, item in document.items())
    return "{\n" + ",\n".join(items) + "\n}"


if __name__ == "__main__":
    main(sys.argv[1])
