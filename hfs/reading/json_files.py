"""JSON: our shop file, and the instances of Naderi, Ruiz and Zandieh (2010)."""

import json
import re
from collections import Counter
from typing import Any

from hfs.core.errors import InputError, shown, whole_number
from hfs.core.files import json_list, json_object
from hfs.core.matrices import from_times
from hfs.core.shop import MAX_JOBS, MAX_MACHINES, MAX_STAGES, Shop

_MAX_DEPTH = 20


def is_json(text: str) -> bool:
    """Whether the text starts as JSON does, and not as a title such as "[Week 12]"."""
    return re.match(r'\s*(\{|\[\s*([\[\]{"]|[-\d.]+\s*[,\]]))', text) is not None


def parse_json(text: str) -> Any:
    too_deep = InputError("The JSON is nested too deeply to be a shop or a schedule. Is this the right file?")
    try:
        content = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cause = "the file ends too soon" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at")
        found = text[error.pos : error.pos + 20].split("\n")[0]
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({cause}"
            f"{f', at `{found}`' if found else ''}). Check the commas, quotes and brackets; comments are not allowed."
        ) from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError:
        raise InputError("The file has a number with thousands of digits. Use a larger unit.") from None
    level = [content]
    for _ in range(_MAX_DEPTH):
        groups = (item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list))
        level = [item for group in groups if not {dict, list}.isdisjoint(map(type, group)) for item in group]
    if level:
        raise too_deep
    return content


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" of {shown(content['name'])}" if isinstance(content.get("name"), str) else ""
        raise InputError(f"The key {shown(key)}{owner} is given twice. Keep one.")
    return content


def json_shop(text: str, name: str, overrides: dict[str, Any]) -> Shop:
    """The shop in a JSON text. `overrides` go in before the shop is checked, since they may be what mends it."""
    promised = re.search(r'"jobs"\s*:\s*(\d{1,30})', text[:10_000])
    if (promised and int(promised[1]) > MAX_JOBS) or text.count('"name"') > 2 * MAX_JOBS:
        raise InputError(f"The file is larger than the limits of {MAX_JOBS:,} jobs and {MAX_STAGES} stages allow.")
    content = parse_json(text)
    if isinstance(content, dict) and "processing_times" in content:
        return _naderi(content, name)
    if isinstance(content, dict):
        words = {key: content[key] for key in ("objective", "setups") if isinstance(content.get(key), str)}
        content |= {key: word.strip().lower() for key, word in words.items()} | overrides
    return Shop.from_dict(content)


def _naderi(content: dict[str, Any], name: str) -> Shop:
    json_object("The instance", content, ("jobs", "stages", "machines", "processing_times"), ["setup_times"])
    n = whole_number('"jobs"', content["jobs"], 1, MAX_JOBS)
    m = whole_number('"stages"', content["stages"], 1, MAX_STAGES)
    machines = [
        whole_number(f"The number of machines at stage {s}", count, 1, MAX_MACHINES)
        for s, count in enumerate(_sized('"machines"', content["machines"], m, "stage"), 1)
    ]
    rows = [
        _sized(f'"processing_times" of job {j}', row, m, "stage")
        for j, row in enumerate(_sized('"processing_times"', content["processing_times"], n, "job"), 1)
    ]
    setup = _sized('"setup_times"', content["setup_times"], m, "stage") if "setup_times" in content else None
    # Only in these files does a time of 0 mean that the job skips the stage.
    times = [[None if time == 0 and time is not False else time for time in stage] for stage in zip(*rows)]
    return from_times(times, machines, setup=setup, name=name)


def _sized(what: str, content: Any, size: int, each: str) -> list[Any]:
    if len(json_list(what, content)) != size:
        raise InputError(f"{what} has {len(content)} entries, but the file promises {size}, one a {each}.")
    return content
