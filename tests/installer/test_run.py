import sys

import pytest

from installer import run


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A project whose environment exists. Returns the commands that the set-up gives."""
    (tmp_path / "pyproject.toml").write_text("one")
    (tmp_path / "python").touch()
    commands = []
    for name, value in {
        "PROJECT": tmp_path,
        "ENVIRONMENT": tmp_path,
        "PYTHON": tmp_path / "python",
        "succeeds": lambda *command, quiet=False: quiet or not commands.append(command[1:]),
        "run": lambda *command, **_: commands.append(command[1:]) or 0,
    }.items():
        monkeypatch.setattr(run, name, value)
    monkeypatch.chdir(tmp_path)
    return commands


def test_it_installs_once_and_again_when_the_requirements_change(project, tmp_path):
    def installs(*arguments):
        project.clear()
        run.main(list(arguments))
        return sum("install" in command for command in project)

    assert [installs(), installs(), installs("test"), installs("test")] == [1, 0, 1, 0]
    (tmp_path / "pyproject.toml").write_text("two")
    assert [installs("test"), installs()] == [1, 0]


def test_a_failed_installation_is_explained_and_not_remembered(project, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "succeeds", lambda *_, quiet=False: quiet)
    with pytest.raises(SystemExit, match="network"):
        run.main([])
    assert not list(tmp_path.glob("installed-*"))


@pytest.mark.parametrize(
    ("arguments", "module"),
    [
        ([], "upen_desktop"),
        (["pyproject.toml"], "upen_desktop"),
        (["invert", "pyproject.toml"], "upen_desktop.cli"),
        (["--help"], "upen_desktop.cli"),
    ],
)
def test_arguments_go_to_the_command_and_files_to_the_window(project, arguments, module):
    run.main(arguments)
    assert project[-1] == ("-P", "-m", module, *arguments)


def test_a_missing_library_is_named_and_the_other_tests_still_run(project, monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(run, "OFFSCREEN_LIBRARIES", {"libnot-there.so.1": "libnot-there1"})
    run.main(["test"])
    assert "apt-get install libnot-there1" in capsys.readouterr().err
    assert "pytest" in project[-1] and "tests/gui" in project[-1]
