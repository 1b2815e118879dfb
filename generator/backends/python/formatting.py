"""Source in black's style, without black's time for each of thousands of plain lines."""

import re

# black leaves an assignment alone if it fits its line, unless it has one of these.
_TOUCHED = r"= \(|\)\*\*|\*\*\(|-\w+\*\*|,\)|\de[-+]"
_PLAIN = rf"(?=.{{0,88}}\n)(?!.*(?:{_TOUCHED}))    \w+ \+?= [-\w ,.()*+/]*[\w)]\n"
_PLAIN_RUN = re.compile(rf"^(?:{_PLAIN})+", re.MULTILINE | re.ASCII)


def formatted(source: str) -> str:
    """Return what black would: each run of plain lines goes through it as one name."""
    import black  # slow, and a short plain module does without it

    marker = "_kept"
    while marker in source:
        marker += "_"
    runs: list[str] = []

    def set_aside(run: re.Match[str]) -> str:
        runs.append(run[0])
        return f"    {marker}{len(runs) - 1}\n"

    mode = black.Mode({black.TargetVersion.PY39})
    text = black.format_str(_PLAIN_RUN.sub(set_aside, source), mode=mode)
    return re.sub(rf" *{marker}(\d+)\n", lambda name: runs[int(name[1])], text)
