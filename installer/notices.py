"""The licence notices of everything that a frozen build contains."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_QT_NOTICE = """\
This program uses Qt and Qt for Python (PySide6, Shiboken6), copyright The Qt Company Ltd and
other contributors, unchanged and under the GNU Lesser General Public License, version 3. They
are separate shared libraries in the PySide6 and shiboken6 folders, which you may replace with
your own builds. Their source is at https://download.qt.io/official_releases/ and the notices of
the code that Qt itself contains are at https://doc.qt.io/qt-6/licenses-used-in-qt.html.
The LGPL and the GPL, on which it builds, follow."""


def write_notices(path: Path, modules: Iterable[str], binaries: Iterable[str]) -> None:
    """`modules` are the names of the Python modules in the build, `binaries` the files' paths."""
    sections = [*_python(), *_qt(), *_distributions(modules), *_debian_packages(binaries)]
    rule = "=" * 79
    path.write_text(
        "UPen Desktop is under the MIT licence (see LICENSE). It comes with the following.\n\n"
        + "".join(f"  {title}\n" for title, _ in sections)
        + "".join(f"\n\n{rule}\n{title}\n{rule}\n\n{text}" for title, text in sections),
        encoding="utf-8",
    )


def _joined(files: Iterable[Path]) -> str:
    return "\n\n".join(file.read_text(encoding="utf-8", errors="replace") for file in files)


def _python() -> Iterator[tuple[str, str]]:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    files = [file for folder in folders for file in Path(folder).glob("LICENSE*")]
    if not files:
        raise SystemExit("Python's own licence file was not found. Build with another Python.")
    yield f"Python {sys.version.split()[0]}", _joined(files[:1])


def _qt() -> Iterator[tuple[str, str]]:
    texts = sorted(Path(__file__).with_name("licences").glob("*.txt"), reverse=True)
    yield f"Qt for Python {metadata.version('shiboken6')}", f"{_QT_NOTICE}\n\n{_joined(texts)}"


def _distributions(modules: Iterable[str]) -> Iterator[tuple[str, str]]:
    owners = metadata.packages_distributions()
    packages = {module.partition(".")[0] for module in modules}
    packages -= {"upen_desktop", "PySide6", "shiboken6"}
    names = {name for package in packages for name in owners.get(package, ())}
    for name in sorted(names | {"pyinstaller"}, key=str.lower):  # its loader starts the program
        distribution = metadata.distribution(name)
        files = [
            Path(file.locate())
            for file in distribution.files or ()
            if _LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi")
        ]
        if not files:
            raise SystemExit(f"{name} has no licence file. Add its notice in {__file__}.")
        yield f"{name} {distribution.version}", _joined(files)


def _debian_packages(binaries: Iterable[str]) -> Iterator[tuple[str, str]]:
    """The libraries that a Linux build takes from the system that it is made on."""
    system = [path for path in binaries if path.startswith(("/lib", "/usr/lib"))]
    if not (system and shutil.which("dpkg-query")):
        return
    patterns = [f"*/{Path(path).parent.name}/{Path(path).name}" for path in system]
    found = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True)
    for package in sorted({line.partition(":")[0] for line in found.stdout.splitlines()}):
        if (notice := Path("/usr/share/doc", package, "copyright")).exists():
            yield package, _joined([notice])
