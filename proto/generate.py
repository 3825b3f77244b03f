"""Generate the committed Python stubs from the .proto files, or check that they are current."""

import argparse
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PROTO = Path(__file__).resolve().parent
PACKAGE = Path("ipso_api", "v1")
STUBS = PROTO.parent / "clients" / "python" / PACKAGE


def generate(sources: list[Path]) -> dict[str, str]:
    """The text of each stub, by file name."""
    scripts = Path(sysconfig.get_path("scripts"))
    with tempfile.TemporaryDirectory() as folder:
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO}"]
        protoc += [f"--plugin={scripts / plugin}" for plugin in ("protoc-gen-mypy", "protoc-gen-mypy_grpc")]
        subprocess.run(
            [*protoc, f"--python_out={folder}", f"--mypy_out=quiet:{folder}", *sources], check=True
        )
        if services := [source for source in sources if "\nservice " in source.read_text("utf-8")]:
            outputs = [f"--grpc_python_out={folder}", f"--mypy_grpc_out=quiet:{folder}"]
            subprocess.run([*protoc, *outputs, *services], check=True)
        return {path.name: path.read_text("utf-8") for path in Path(folder, PACKAGE).iterdir()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these files, such as `plan`; default: all")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a stub is stale")
    arguments = parser.parse_args()

    names = [Path(name).stem for name in arguments.names] or ["*"]
    sources = sorted(source for name in names for source in (PROTO / PACKAGE).glob(f"{name}.proto"))
    if len(sources) < len(names):
        parser.error(f"no such file in {PROTO / PACKAGE}")
    try:
        fresh = generate(sources)
    except subprocess.CalledProcessError:
        return 1
    committed = {path.name: path.read_text("utf-8") for name in names for path in STUBS.glob(f"{name}_pb2*")}
    stale = sorted(name for name in fresh.keys() | committed.keys() if fresh.get(name) != committed.get(name))
    for name in stale:
        if arguments.check:
            print(f"{name} is stale; run `make proto`", file=sys.stderr)
        elif name in fresh:
            (STUBS / name).write_text(fresh[name], "utf-8", newline="\n")
        else:
            (STUBS / name).unlink()
    return int(arguments.check and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
