from tests.kit import recognize


def test_a_runner_that_would_run_a_dry_run_refuses_it(tmp_path, capsys):
    assert recognize(tmp_path / "out", "--dry_run=true") == 2
    assert "are for Dataflow" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
