"""One file as it is being read: the user's options, and every doubt that has come up. Notes leave from here alone."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from hfs.core.errors import InputError, notice, shown
from hfs.reading.tables.units import NAMES, plain_words

if TYPE_CHECKING:
    from hfs.reading.tables.columns import Table


def settle(label: str, role: str = "ROLE") -> str:
    """The option that gives a column or a row its role."""
    return f'--ignore "{label}"' if role == "ignore" else f'--role "{label}={role}"'


@dataclass
class Reading:
    decimal: str | None = None
    roles: dict[str, str] = field(default_factory=dict)  # by heading, as the user gave them
    transpose: bool | None = None
    unit: int = 0  # seconds in a time that names no unit, if the user has said so
    zeros: str | None = None
    machines: list[int] = field(default_factory=list)  # which may group a table's columns into stages
    start_text: str = ""
    dates: str | None = None  # "day-first" or "month-first", once that is known

    start: datetime | None = None
    seconds: int = 0  # in the shop's unit of time, once that is known
    mixed: str = ""  # if the processing times come in several units, some headings that show it
    assumed: bool = False  # they name none, and another column has lent them its own
    per_piece: bool = False  # some of them say that they are per piece

    tables: dict[str | None, "Table"] = field(default_factory=dict)  # by sheet
    ignored: list[str] = field(default_factory=list)
    notices: dict[str, str] = field(default_factory=dict)  # the first of each kind
    caveats: list[str] = field(default_factory=list)  # what the summary repeats beside the result
    _used: set[str] = field(default_factory=set)

    def given(self, *labels: str) -> str:
        """The role that the user gave under one of these labels, or ""."""
        for name, role in self.roles.items():
            if any(name == label or plain_words(name) == plain_words(label) != [] for label in labels):
                self._used.add(name)
                return role
        return ""

    def note(self, message: str, topic: str = "") -> None:
        self.notices.setdefault(topic or message, message)

    def doubt(self, reading: str, advice: str, topic: str = "") -> None:
        """Tell of a reading that gives another shop than the user's if it is wrong."""
        if (topic or reading) not in self.notices:
            self.caveats.append(reading)
        self.note(f"{reading[0].upper()}{reading[1:]}. {advice}", topic or reading)

    def leave_out(self, what: str, matters: bool = False, advice: str = "") -> None:
        """Pass something over. It `matters` if it may be a constraint."""
        self.ignored.append(what)
        if matters:
            self.caveats.append(f"{what} is ignored")
        if advice:
            self.note(advice, "advice")

    def shop_unit(self, seconds: int) -> int:
        """The shop's unit, if its times are in one of so many seconds. A shop with dates counts hours at most."""
        if self.start and seconds > 3600:
            self.unit = self.unit or seconds
            return 3600
        return seconds

    def scale(self, seconds: int, label: str) -> float:
        """What turns a time in the unit of so many seconds (0 if it names none) into one in the shop's unit."""
        if (self.mixed and not seconds) or (self.assumed and seconds not in (0, self.seconds)):
            what = f"{shown(label)} names no unit" if self.mixed else f"{shown(label)} is in {NAMES[seconds]}"
            raise ValueError(
                f"{what}, and the times are not all in one unit{self.mixed}. Name the unit in every heading, or give "
                "that of the others with --unit."
            )
        seconds = seconds or self.unit
        if seconds and not self.seconds:
            self.seconds, self.assumed = seconds, True
            self.doubt(f"all times are read as {NAMES[seconds]}, like {shown(label)}", "If not, give their --unit.")
        if seconds in (0, self.seconds):
            return 1
        change = f"{shown(label)} is converted from {NAMES[seconds]} to {NAMES[self.seconds]}"
        if seconds < 86400:
            self.note(f"{change}, the unit of all results.")
        else:
            self.doubt(f"{change} at 24 hours a day", "For working time, write it in the unit of the other times.")
        return seconds / self.seconds

    def found_roles(self) -> list[tuple[str, str, str]]:
        return [
            line
            for table in sorted(self.tables.values(), key=lambda table: not table.layout)
            for line in table.explained()
        ]

    def report(self) -> None:
        for name in self.roles.keys() - self._used:
            raise InputError(f'There is no column or row "{name}". Give --role and --ignore the heading of one.')
        advice = self.notices.pop("advice", "")
        for message in self.notices.values():
            notice(message)
        if self.ignored:
            more = f"; and {len(self.ignored) - 20} more" if len(self.ignored) > 20 else ""
            notice(f"Ignored: {'; '.join(self.ignored[:20])}{more}. {advice}".strip())
