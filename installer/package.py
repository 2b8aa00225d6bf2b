"""Build the self-contained program and this system's packages into dist/, and try the program.

Run it as `python installer/run.py package`. It cannot build for another system.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from try_program import try_program

from upen_desktop.version import __version__

INSTALLER = Path(__file__).resolve().parent
PROJECT = INSTALLER.parent
ICONS = PROJECT / "resources" / "icons"
BUILD = PROJECT / "build"
DIST = PROJECT / "dist"
PROGRAM = BUILD / "frozen" / "upen-desktop"
RELEASE = f"upen-desktop-{__version__}"

_CONTROL = """\
Package: upen-desktop
Version: {version}
Architecture: {architecture}
Maintainer: UPen Desktop contributors
Installed-Size: {kilobytes}
Section: science
Priority: optional
Depends: libc6 (>= {libc}), libegl1, libgl1, libfontconfig1, libfreetype6, libxcb1, xkb-data,
 fonts-dejavu-core
Recommends: libwayland-client0, libwayland-cursor0
Description: distributions of T1, T2 and D from NMR measurements
 Turns relaxation and diffusion measurements into distributions, in 1D and 2D,
 by uniform-penalty inversion. Has a window (upen-desktop) and a command (upen).
"""


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


def freeze() -> None:
    folders = ("--distpath", PROGRAM.parent, "--workpath", BUILD / "work")
    options = ("--noconfirm", "--clean", "--log-level", "WARN")
    run(sys.executable, "-m", "PyInstaller", *options, *folders, INSTALLER / "upen.spec")
    if sys.platform == "linux" and not any(PROGRAM.rglob("libxcb-cursor.so*")):
        sys.exit("The build could open no window. Install the libraries named in docs/install.md.")


def linux_archive() -> None:
    name = DIST / f"{RELEASE}-linux-{platform.machine()}.tar.gz"
    run("tar", "--owner=0", "--group=0", "-czf", name, "-C", PROGRAM.parent, PROGRAM.name)


def debian_package() -> None:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    shared_files = {
        "applications/upen-desktop.desktop": INSTALLER / "linux" / "upen-desktop.desktop",
        "mime/packages/upen-desktop.xml": INSTALLER / "linux" / "upen-desktop.xml",
        "icons/hicolor/scalable/apps/upen-desktop.svg": ICONS / "upen.svg",
        "pixmaps/upen-desktop.png": ICONS / "upen.png",
        "doc/upen-desktop/copyright": PROJECT / "LICENSE",
        "doc/upen-desktop/THIRD-PARTY-NOTICES.txt": next(PROGRAM.rglob("THIRD-PARTY-NOTICES.txt")),
    }
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        root = Path(folder, "root")
        shutil.copytree(PROGRAM, root / "opt" / "upen-desktop", symlinks=True)
        for name, source in shared_files.items():
            target = root / "usr" / "share" / name
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        (root / "usr" / "bin").mkdir()
        for name in ("upen", "upen-desktop"):
            (root / "usr" / "bin" / name).symlink_to(f"/opt/upen-desktop/{name}")
        size = sum(file.lstat().st_size for file in root.rglob("*"))
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN" / "control").write_text(
            _CONTROL.format(
                version=__version__,
                architecture=architecture,
                kilobytes=size // 1024,
                libc=platform.libc_ver()[1],
            )
        )
        package = DIST / f"upen-desktop_{__version__}_{architecture}.deb"
        run("dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", root, package)


def windows_installer(program: Path, installer: Path) -> None:
    from PIL import Image

    compiler = shutil.which("makensis") or shutil.which(
        "makensis", path=str(Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS"))
    )
    if compiler is None:
        sys.exit("The Windows installer needs NSIS. Install it, and put makensis on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        icon = Path(folder, "upen.ico")
        Image.open(ICONS / "upen.png").save(icon)
        values = {"VERSION": __version__, "PROGRAM": program, "ICON": icon, "OUTPUT": installer}
        definitions = (f"-D{name}={value}" for name, value in values.items())
        run(compiler, "-V2", "-WX", *definitions, INSTALLER / "windows" / "upen-desktop.nsi")


def macos_image(bundle: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run("ditto", bundle, Path(folder, bundle.name))
        Path(folder, "Applications").symlink_to("/Applications")
        image = DIST / f"{RELEASE}-macos-{platform.machine()}.dmg"
        run("hdiutil", "create", "-ov", "-volname", "UPen Desktop", "-srcfolder", folder, image)


def main() -> None:
    os.umask(0o022)  # a package is for every user of the machine
    DIST.mkdir(exist_ok=True)
    freeze()
    if platform.system() == "Darwin":
        bundle = PROGRAM.with_name("UPen Desktop.app")
        try_program(bundle / "Contents" / "MacOS")
        macos_image(bundle)
    elif platform.system() == "Windows":
        try_program(PROGRAM)
        windows_installer(PROGRAM, DIST / f"{RELEASE}-setup.exe")
    else:
        try_program(PROGRAM)
        linux_archive()
        if shutil.which("dpkg-deb"):
            debian_package()
    for package in sorted(DIST.glob(f"upen-desktop?{__version__}*")):
        print(f"{package}  {package.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
