# One folder with both programs, on every system; on macOS also the bundle. See package.py.
import re
import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
from notices import write_notices

from upen_desktop.version import __version__

INSTALLER = Path(SPECPATH)
PROJECT = INSTALLER.parent
ICON = None if sys.platform == "linux" else str(PROJECT / "resources" / "icons" / "upen.png")

# What the libraries can use but this program does not.
UNUSED_MODULES = [
    "IPython", "OpenGL", "PIL", "_curses", "charset_normalizer", "hypothesis", "lxml",
    "matplotlib", "mypy", "numba", "pandas", "pygments", "pyqtgraph.examples",
    "pyqtgraph.opengl", "pytest", "readline", "rich", "setuptools", "ssl", "tkinter", "yaml",
    "PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools",
]
# Fontconfig and FreeType must be the system's, to understand its font settings.
UNUSED_FILES = re.compile(r"/translations/|opengl32sw|^lib(fontconfig|freetype)\.so")

analysis = Analysis(
    [str(INSTALLER / "start.py")],
    pathex=[str(PROJECT)],
    datas=[(str(PROJECT / name), f"upen_desktop/{name}") for name in ("resources", "docs")],
    hiddenimports=["upen_desktop.cli.commands"],
    hookspath=[str(INSTALLER / "hooks")],
    excludes=UNUSED_MODULES,
)
binaries, datas = (
    [item for item in items if not UNUSED_FILES.search(Path(item[0]).as_posix())]
    for items in (analysis.binaries, analysis.datas)
)
notices = Path(workpath, "THIRD-PARTY-NOTICES.txt")
write_notices(notices, [name for name, *_ in analysis.pure], [path for _, path, _ in binaries])
datas += [(notices.name, str(notices), "DATA"), ("LICENSE", str(PROJECT / "LICENSE"), "DATA")]

archive = PYZ(analysis.pure)
programs = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=name == "upen",
        icon=ICON,
        upx=False,
    )
    for name in ("upen", "upen-desktop")
]
folder = COLLECT(*programs, binaries, datas, name="upen-desktop", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="UPen Desktop.app",
        icon=ICON,
        version=__version__,
        bundle_identifier="org.upen-desktop.app",
        info_plist={
            "CFBundleExecutable": "upen-desktop",
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "UPen Desktop session",
                    "CFBundleTypeExtensions": ["upen"],
                    "CFBundleTypeRole": "Editor",
                    "LSHandlerRank": "Owner",
                }
            ],
        },
    )
