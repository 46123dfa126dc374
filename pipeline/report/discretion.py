"""Taking local folders and passwords out of messages that others will read."""

import re
from pathlib import Path

_URL = re.compile(r"(\w+://)(?:[^\s/]*@)?([^\s?#]*)(?:[?#]\S*[^\s:;,.)])?")
# The folders of an absolute path, on any system. A name may hold spaces, but ends in none.
_FOLDERS = re.compile(r"""(?<![^\s'"(=\[])(?:[A-Za-z]:)?[\\/]+(?:[^\\/\n:;]*[^\\/\s:;][\\/]+)*(?=[^\s\\/])""")


def discreet(message: str, workspace: Path) -> str:
    """Paths in the workspace become relative, other paths keep their last name, and URLs lose login and query."""
    root = workspace.resolve()
    for spelling in (str(root), root.as_posix()) if root.name else ():
        message = re.sub(rf"(?<![\w/\\]){re.escape(spelling)}[\\/]", "", message)
    return _FOLDERS.sub("", _URL.sub(r"\1\2", message))
