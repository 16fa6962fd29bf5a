"""Set up an environment in .venv, then run feednet or its checks in it.

python start.py run projects/wifi-8.toml --out out    any feednet command
python start.py test [pytest arguments]               the tests
python start.py lint                                  ruff, mypy and import-linter
"""

import hashlib
import os
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def call(program: str, *arguments: str, folder: Path | None = ROOT) -> None:
    process = subprocess.Popen([str(PROGRAMS / program), *arguments], cwd=folder)
    while process.returncode is None:
        # Ctrl-C reaches the program too, which may need time to put instruments back.
        with suppress(KeyboardInterrupt):
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def install(extras: str) -> None:
    """Install once for each version of pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print("Installing feednet into .venv ...", file=sys.stderr)
    if not PROGRAMS.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    call("python", "-m", "pip", "install", "--quiet", "--editable", f".{extras}")
    stamp.touch()


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036  (this script runs before pip can check)
        sys.exit("feednet needs Python 3.11 or later.")
    command = arguments[0] if arguments else ""
    install("[test,clients]" if command in ("test", "lint") else "")
    if command == "test":
        call("python", "-m", "pytest", "-q", "-n", "auto", "--dist=worksteal", *arguments[1:])
    elif command == "lint":
        call("ruff", "check")
        call("ruff", "format", "--check")
        call("mypy")
        call("lint-imports")
    elif os.name == "posix":
        # Become feednet, so that each signal meant for it reaches it.
        os.execv(PROGRAMS / "feednet", [str(PROGRAMS / "feednet"), *arguments])
    else:
        call("feednet", *arguments, folder=None)


if __name__ == "__main__":
    main(sys.argv[1:])
