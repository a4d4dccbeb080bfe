import pytest

from tests.support import fuzz


@pytest.mark.parametrize("attempt", [fuzz.try_formula, fuzz.try_file])
def test_any_text_gives_a_model_or_a_value_error_and_runs_nothing(attempt):
    outcomes = fuzz.run(attempt, range(500))
    assert min(outcomes["model"], outcomes["refused"]) >= 30


def test_the_audit_sees_code_and_files(tmp_path):
    with fuzz.audited() as events:
        eval("1")
        (tmp_path / "marker").write_text("")
    assert [name for name, _ in events] == ["exec", "open"]
