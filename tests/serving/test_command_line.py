import pytest

from pvwidgets.serving import cli


def test_the_course_is_never_copied_over_a_students_work(tmp_path):
    copied, kept = cli.copy_course(tmp_path / "lessons")
    assert (len(copied), kept) == (12, [])
    copied[0].write_text("my work")
    copied[1].unlink()
    assert cli.copy_course(tmp_path / "lessons")[0] == [copied[1]]
    assert copied[0].read_text() == "my work"


def test_bad_arguments_get_a_sentence(tmp_path, capsys):
    with pytest.raises(SystemExit):
        cli.main(["--port", "99999"])
    assert "not a port" in capsys.readouterr().err
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match="cannot copy the lessons"):
        cli.main(["course", str(tmp_path / "file")])


def test_the_released_flags_still_reach_the_servers(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(cli.server, "serve_dashboards", lambda *given: started.append(given))
    monkeypatch.setattr(cli.server, "open_lab", lambda *given: started.append(given))
    cli.main([])
    cli.main(["--port", "9001", "--no-browser"])
    cli.main(["course", str(tmp_path), "--port", "9002", "--no-browser"])
    assert started == [(8866, True), (9001, False), (tmp_path.resolve(), 9002, False)]
