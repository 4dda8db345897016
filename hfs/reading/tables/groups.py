"""Which columns of a wide table belong to one stage: its machines, its setup, and the buffer or wait before it."""

import re
from collections import Counter
from itertools import groupby

from hfs.core.errors import shown
from hfs.reading.tables.columns import GIVEN, Table
from hfs.reading.tables.readings import settle
from hfs.reading.tables.units import plain_words, split_unit
from hfs.reading.tables.words import PLACES, meaning, names_work, series, stem


def _subject(table: Table, k: int) -> list[str]:
    """The words of a heading that name a stage: "cut" for "Cut setup (min)", and for "Run" below "Cut"."""
    words = split_unit(table.above[k])[0].split() + split_unit(table.labels[k])[0].split()
    return [
        word
        for word in words
        if meaning(word) not in ("time", "setup") and word not in ("run", "set", "up", "processing", "process", "proc")
    ]


def setup_columns(table: Table) -> dict[int, int]:
    """By column of times, the column of its setups. One that belongs to no stage is read as a stage itself."""
    stages = {tuple(_subject(table, k)): k for k in table.having("time")}
    found = {}
    for k in table.having("setup"):
        owner = stages.get(tuple(_subject(table, k)), next(iter(stages.values())) if len(stages) == 1 else None)
        if owner is None and table.reasons[k] == GIVEN:
            owner = next((other for other in table.having("time") if other > k), None)
        if owner is not None and owner not in found:
            found[owner] = k
        elif table.reasons[k] != GIVEN:
            table.assign(k, "time", "it names no stage whose setup it could be")
            advice = (
                f"If it is none, give {table.option(k, 'ignore')}, or {table.option(k, 'setup')} for the next stage."
            )
            table.reading.doubt(f"{shown(table.labels[k])} is read as a stage", advice)
    return found


def stage_after(table: Table, k: int, stages: list[int]) -> int | None:
    """The stage that a buffer or a wait lies in front of: the one that its heading names, or the next to the right."""
    words = plain_words(table.labels[k])
    named = [s for s, other in enumerate(stages) if (its := _subject(table, other)) and set(its) <= set(words)]
    s = named[-1] + ("after" in words and len(named) == 1) if named else sum(other < k for other in stages)
    return stages[s] if 0 < s < len(stages) else None


def places_of(table: Table, columns: list[int], titles: list[str]) -> list[tuple[str, str]]:
    """For each column of times its stage, and its machine if the columns are machines."""
    sizes = table.reading.machines
    above = [top if meaning(top) in ("", *PLACES) else "" for top in (table.above[k] for k in columns)]
    if len(set(above) - {""}) > 1 and _heads_machines(table, above, titles):
        stages = [top or title for top, title in zip(above, titles)]
    elif 1 < len(sizes) < len(columns) == sum(sizes) and min(sizes) > 0:
        table.reading.note(f"The {len(columns)} columns of times are read as the machines of {len(sizes)} stages.")
        stages = [f"S{s + 1}" for s, size in enumerate(sizes) for _ in range(size)]
    else:
        if not sizes:
            doubt_twins(table, titles, "give --machines {}")
        return [(title, "") for title in titles]
    places = []
    for k, stage, title in zip(columns, stages, titles):
        named = stages.count(stage) > 1 or (title != stage and _subject(table, k) != plain_words(table.above[k]))
        places.append((stage, title if named else ""))
        table.assign(k, "time", f"it is a machine of stage {shown(stage)}")
    return places


def _heads_machines(table: Table, above: list[str], titles: list[str]) -> bool:
    """Whether the upper of two rows of headings names stages. It may instead name departments, above their stages."""
    tops = list(dict.fromkeys(filter(None, above)))
    if given := {table.reading.given(top) for top in tops} - {""}:
        return "stage" in given
    alike = max(Counter(zip(above, map(stem, titles))).values()) > 1 or len(set(titles)) < len(titles)
    work = [sum(map(names_work, names)) / len(names) for names in (tops, titles)]
    if not (
        alike
        or series(tops) == "stage"
        or len(table.reading.machines) == len(tops)
        or work[0] >= work[1] * (work[0] < 1)
    ):
        advice = f"If they are stages, with their machines below, give {settle(tops[0], 'stage')}."
        table.reading.doubt(f"the upper headings, such as {shown(tops[0])}, are ignored", advice)
        return False
    if len(tops) < len(titles):
        advice = f"If the lower headings are stages, give {settle(tops[0], 'ignore')}."
        table.reading.note(f"The upper headings are read as stages, and those below as their machines. {advice}")
    return True


def doubt_twins(table: Table, titles: list[str], remedy: str) -> None:
    """Two machines may stand side by side as "Saw 1" and "Saw 2", or "Cut: old" and "Cut: new". M1, M2, M3 do not."""
    bare = [re.sub(r" ?[(\[][^(\[]*$", "", title) if split_unit(title)[1].seconds else title for title in titles]
    keys = [re.sub(r"\s*(-(?!\d+$)|[/:(]).*|(?<=.)[ _.-]*(\d+|(?<=[ _\d])[A-Za-z])$", "", title) for title in bare]
    counts = [len(list(group)) for _, group in groupby(keys)]
    if 1 < len(counts) < len(titles):
        s = next(s for s in range(len(keys)) if keys[s] == keys[s + 1])
        advice = f"If they are machines of one stage, {remedy.format(','.join(map(str, counts)))}."
        table.reading.doubt(f"{shown(titles[s])} and {shown(titles[s + 1])} are read as two stages", advice)
