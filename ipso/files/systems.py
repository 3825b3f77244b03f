"""System files."""

from collections.abc import Mapping

from ipso.files.documents import read_document
from ipso.files.options import OnWarning
from ipso.files.text import FilePath
from ipso.model.system import System


def load(
    path: FilePath,
    *,
    overrides: Mapping[str, object] | None = None,
    encoding: str | None = None,
    on_warning: OnWarning | None = None,
) -> System:
    """Read a system from YAML or JSON."""
    data = read_document(path, encoding=encoding, on_warning=on_warning)
    if isinstance(data, dict) and overrides:
        data = {**data, **overrides}
    return System.from_dict(data, source=str(path))
