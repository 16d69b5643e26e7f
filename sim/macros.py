"""Expand a xacro file by the `xacro` package, which needs no ROS once it can find packages."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr
from io import StringIO
from pathlib import Path
from threading import Lock
from typing import Any
from xml.dom import minidom

from and_or.base.errors import InputError, UnsupportedError, install_command, suggestion, warn
from and_or.base.text import read_text

from .packages import REMEDY, nameless_folders, package_folders
from .xmlfile import XmlFile, mended

_MACROS = re.compile(r"<xacro:|\$\((?:find|arg) ")
_UNBOUND = re.compile(r"<[A-Za-z][\w.-]*(?=[\s>/])")
#: What xacro says, what that means, the remedy, and how the place to blame reads.
_FAULTS = [
    (
        r"unknown macro name: (?:xacro:)?(\S+)",
        "the xacro macro {!r} is unknown",
        "define it, or add the <xacro:include> of the file that does",
        r"<xacro:{}\b",
    ),
    (
        r"name '(\w+)' is not defined",
        "the xacro property {!r} is not defined",
        "define it by <xacro:property>",
        r"\$\{{[^}}]*\b{}\b",
    ),
    (
        r"Undefined substitution argument '?(\w+)",
        "the xacro argument {!r} has no value",
        "give it in the robot's `arguments`, or give it a default",
        r"\(arg {}\b",
    ),
    (r"no package '([^']+)'", "the package {!r} is missing", REMEDY, r"\bfind\W+{}\b"),
]
#: xacro keeps its state in its module.
_LOCK = Lock()


def read_robot(path: Path, arguments: Mapping[str, str] | None = None) -> XmlFile:
    """A URDF, with its macros expanded if it has any."""
    if not path.is_file():
        raise InputError("this URDF file is missing", "check the path", file=path)
    file = XmlFile(path)
    text = mended(read_text(path))
    if path.suffix.lower() != ".xacro" and not arguments:
        # A property that nothing uses is a leftover in a file that has been expanded.
        used = text if "${" in text else text.replace("<xacro:property", "")
        if not _MACROS.search(used):
            return file
    try:
        import xacro
    except ImportError:
        raise UnsupportedError("xacro files need xacro", install_command("xacro")) from None
    texts: dict[Path, str] = {}
    with _LOCK, _without_ros(xacro, path, texts), redirect_stderr(StringIO()):
        try:
            document = xacro.process_file(str(path.absolute()), mappings=dict(arguments or {}))
            expanded = document.documentElement.toxml()
        except Exception as error:  # an expression in the file can raise anything
            fault = _explained(error, path, texts)
            if path.suffix.lower() == ".xacro" or "${" in text or file.root.find("joint") is None:
                raise fault from None
            warn(f"{fault}; the macros are left out")  # its links and joints stand written out
            return file
    return XmlFile(path, expanded)


@contextmanager
def _without_ros(xacro: Any, path: Path, texts: dict[Path, str]) -> Iterator[None]:
    """It finds packages and reads files as we do. `texts` collects those files."""
    from xacro import substitution_args as words

    def find(package: str) -> str:
        wanted = re.findall(rf"\$\(find {re.escape(package)}\)/([\w./-]+)", "".join(texts.values()))

        def has_files(folder: Path) -> bool:
            return any((folder / own).exists() for own in wanted)

        named = []
        for folder in package_folders(package, path):
            if (folder / "package.xml").exists() or has_files(folder):
                return str(folder)
            named.append(folder)
        for folder in (*filter(has_files, nameless_folders(path)), *named):
            return str(folder)
        raise LookupError(f"no package {package!r}")

    def parse(_: object, filename: str) -> minidom.Document:
        if not (own := Path(filename)).is_file():
            cause = f"the included file {filename!r} is missing"
            blamed = _place(re.escape(own.name), texts) or (path, None)
            raise InputError(cause, "check its <xacro:include>", file=blamed[0], line=blamed[1])
        XmlFile(own)  # which tells what is wrong, and where
        text = texts[own] = mended(read_text(own))
        if "xmlns:xacro" not in text:
            text = _UNBOUND.sub(r'\g<0> xmlns:xacro="http://www.ros.org/wiki/xacro"', text, count=1)
        return minidom.parseString(text)

    saved = words._eval_find, words._eval_dict["find"], xacro.parse
    words._eval_find, words._eval_dict["find"], xacro.parse = find, find, parse
    try:
        yield
    finally:
        words._eval_find, words._eval_dict["find"], xacro.parse = saved


def _explained(error: Exception, path: Path, texts: Mapping[Path, str]) -> InputError:
    if isinstance(error, InputError):
        return error
    if isinstance(error, RecursionError):
        return InputError("a xacro macro or include calls itself", "give it an end", file=path)
    said = " ".join(str(error).split())
    for pattern, cause, remedy, use in _FAULTS:
        if found := re.search(pattern, said):
            known = re.findall(r'<xacro:(?:macro|property)\s+name="(\w+)"', "".join(texts.values()))
            file, line = _place(use.format(re.escape(found[1])), texts) or (path, None)
            if "macro" in cause or "property" in cause:
                remedy = suggestion(found[1], {*known} - {found[1]}, remedy)
            return InputError(cause.format(found[1]), remedy, file=file, line=line)
    return InputError(f"xacro cannot expand this: {said[:300]}", "mend that part", file=path)


def _place(pattern: str, texts: Mapping[Path, str]) -> tuple[Path, int] | None:
    for path, text in texts.items():
        if found := re.search(pattern, text):
            return path, text.count("\n", 0, found.start()) + 1
    return None
