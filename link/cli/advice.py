"""The library advises in Python's keywords. Here they become a command's options."""

import re

_KEYWORD = re.compile(
    r'(?<![\w.\'"-])([a-z][a-z\d]*(?:_[a-z\d]+)*)(?:=("[^"]*"|True|False|\.\.\.|\d+(?:\.\d+)?))?(?![\w\'"/=])(?!\.\w)'
)
_OPTIONS = {
    "snr_db": "snr",
    "settings_file": "settings",
    "client": "scheduler",
    "llr_file": "save-llrs",
    "default": "q",
}
"""Keywords whose options have other names."""
_SET = {
    **dict.fromkeys(("labels", "points", "columns", "transpose", "probabilities"), "modem"),
    **dict.fromkeys(("format", "lifting", "punctured", "variable", "matrix"), "code"),
}
"""The keywords for reading a file, and the blocks whose options they are."""

FLAGS: set[str] = set()
"""The options of the command that is running."""


def with_options(text: str) -> str:
    """``scheme="mlc"`` as ``--scheme mlc``, ``force=True`` as ``--force``, ``max_frames`` as ``--max-frames``."""

    def option(found: re.Match[str]) -> str:
        keyword, value = found.groups()
        if keyword in _SET and value and "--set" in FLAGS:
            return f"--set {_SET[keyword]}.{keyword}={value.lower() if value in ('True', 'False') else value}"
        flag = "--" + _OPTIONS.get(keyword, keyword).replace("_", "-")
        if flag not in FLAGS or value == "False" or (value is None and "_" not in keyword):
            return found[0]
        return flag if value in (None, "True", "...") else flag + " " + value.strip('"')

    return _KEYWORD.sub(option, text)
