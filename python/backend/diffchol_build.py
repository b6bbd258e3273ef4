"""The build backend (PEP 517 and 660): it compiles the C library with Go, and packs it with the package.

The package has no extension module, so one wheel serves every Python on a platform. Packing that takes only the
standard library, which lets it build offline and with whatever setuptools is there, or none.
"""

import base64
import hashlib
import io
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Settings = dict[str, str | list[str]] | None

HERE = Path(__file__).resolve().parents[1]
# A source distribution has the Go module inside it, and a checkout has it above.
MODULE = HERE / "go" if (HERE / "go" / "go.mod").exists() else HERE.parent
PROJECT = tomllib.loads((HERE / "pyproject.toml").read_text("utf-8"))["project"]
STEM = f"{PROJECT['name']}-{PROJECT['version']}"
LIBRARY = "libchol2" + {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so")


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    return _write_wheel(wheel_directory, {**_sources("diffchol"), f"diffchol/{LIBRARY}": _compile()})


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    target = HERE / "diffchol" / LIBRARY
    library = _compile()
    target.unlink(missing_ok=True)  # a running process may have the old one mapped
    target.write_bytes(library)
    return _write_wheel(wheel_directory, {"diffchol.pth": os.fsencode(HERE) + b"\n"})


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    files = {"PKG-INFO": _metadata(), **_sources("diffchol"), **_sources("backend")}
    files.update({name: (HERE / name).read_bytes() for name in ("pyproject.toml", PROJECT["readme"])})
    folders = _go("list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", "./cmd/libchol2")
    paths = [MODULE / name for name in ("go.mod", "go.sum", "LICENSE")]
    paths += [path for folder in folders.splitlines() if folder for path in Path(folder).resolve().iterdir()]
    for path in paths:
        if path.is_file() and not path.name.endswith("_test.go"):
            files["go/" + path.relative_to(MODULE).as_posix()] = path.read_bytes()
    name = f"{STEM}.tar.gz"
    with tarfile.open(Path(sdist_directory, name), "w:gz", format=tarfile.PAX_FORMAT) as archive:
        for member, content in sorted(files.items()):
            header = tarfile.TarInfo(f"{STEM}/{member}")
            header.size, header.mtime = len(content), int((HERE / "pyproject.toml").stat().st_mtime)
            archive.addfile(header, io.BytesIO(content))
    return name


def _go(*arguments: str) -> str:
    if shutil.which("go") is None:
        sys.exit("building diffchol needs Go (https://go.dev/dl) and a C compiler, but go is not on PATH")
    if not (MODULE / "go.mod").exists():
        sys.exit(f"the Go module is not in {MODULE}: build from a whole checkout, or from a source distribution")
    environment = {**os.environ, "CGO_ENABLED": "1", "GOWORK": "off"}
    done = subprocess.run(["go", *arguments], cwd=MODULE, env=environment, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode != 0:
        sys.exit(f"go {arguments[0]} failed, as it says above")
    return done.stdout


def _compile() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, LIBRARY)
        _go("build", "-buildmode=c-shared", "-buildvcs=false", "-ldflags=-s", "-o", str(target), "./cmd/libchol2")
        return target.read_bytes()


def _sources(folder: str) -> dict[str, bytes]:
    paths = [path for path in (HERE / folder).rglob("*") if path.suffix in (".py", ".typed")]
    return {path.relative_to(HERE).as_posix(): path.read_bytes() for path in paths}


def _metadata() -> bytes:
    fields = [
        ("Metadata-Version", "2.1"), ("Name", PROJECT["name"]), ("Version", PROJECT["version"]),
        ("Summary", PROJECT["description"]), ("License", PROJECT["license"]),
        ("Requires-Python", PROJECT["requires-python"]), *(("Requires-Dist", d) for d in PROJECT["dependencies"]),
        ("Description-Content-Type", "text/markdown"),
    ]
    header = "".join(f"{key}: {value}\n" for key, value in fields)
    return f"{header}\n".encode() + Path(HERE, PROJECT["readme"]).read_bytes()


def _tag() -> str:
    system = sysconfig.get_platform()
    if sys.platform == "darwin":  # Python may be universal, but Go builds for this machine
        system = f"macosx_{platform.mac_ver()[0].split('.')[0]}_0_{platform.machine()}"
    return "py3-none-" + re.sub(r"\W", "_", system)


def _write_wheel(directory: str, files: dict[str, bytes]) -> str:
    info, name = f"{STEM}.dist-info", f"{STEM}-{_tag()}.whl"
    files = {
        **dict(sorted(files.items())),
        f"{info}/LICENSE": (MODULE / "LICENSE").read_bytes(),
        f"{info}/METADATA": _metadata(),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: {__name__}\nRoot-Is-Purelib: false\nTag: {_tag()}\n".encode(),
    }
    record = ""
    for member, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        record += f"{member},sha256={digest},{len(content)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    with zipfile.ZipFile(Path(directory, name), "w") as archive:
        for member, content in files.items():
            header = zipfile.ZipInfo(member)
            header.external_attr = 0o100644 << 16  # a regular file that all may read
            archive.writestr(header, content, zipfile.ZIP_DEFLATED)
    return name
