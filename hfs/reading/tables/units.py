"""Units of time, as headings and cells name them: "Cut (min)", "h/batch", "pieces per hour"."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

NAMES = {1: "seconds", 60: "minutes", 3600: "hours", 86400: "days", 604800: "weeks"}

_SPELLINGS = {
    1: "s sec secs second seconds sek sekunden sekundy secondes seg segundos secondi seconden saniye сек секунды 秒 초",
    60: """min mins minute minutes minuten minuty minut minutos minuti mn dk dakika мин минуты минут 分 分钟 분""",
    3600: """h hr hrs hour hours std stunde stunden godz godziny godzin heure heures hora horas ore uur uren hod hodiny
        saat ч час часы часов 小时 時間 시간""",
    86400: "d day days tag tage dni dzień j jour jours día días giorni gg dagen dny gün дн дни дней 天 日 일",
    604800: """wk wks week weeks woche wochen tygodnie tyg semaine semaines semana semanas settimane weken týdny hafta
        нед недели 周 週 주""",
}
_PIECE = "pc pcs piece pieces unit units part parts stk stück szt piezas peças шт 件"
_LOT = "batch lot order job run load los auftrag charge partia lote lotto commande партия 批"


def plain_words(label: str) -> list[str]:
    """The words of a label, without case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", label[:200].casefold())
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


_SECONDS = {plain_words(word)[0]: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
_TIME = "|".join(_SECONDS)
_PIECES, _LOTS = ("|".join(plain_words(words)) for words in (_PIECE, _LOT))
_PER = "(?:per|pro|je|par|por|na|на)"
_ENDING = re.compile(
    rf"(?:^| )(?:(?:{_PIECES}) {_PER} (?P<rate>{_TIME})|(?:(?:in|en) )?(?P<time>{_TIME})?"
    rf"(?: ?\b{_PER} (?P<count>[1-9]\d* ?)?(?:(?P<lot>{_LOTS})|(?P<piece>(?(time)\w+|(?:{_PIECES}))))?)?)$"
)


class Unit(NamedTuple):
    seconds: int = 0  # 0 if none is named
    pieces: int | None = None  # for how many the time holds: 0 for the whole job, None if that is not said
    rate: bool = False  # the number counts pieces in a unit of time


def _as_pieces(word: re.Match[str]) -> str:
    """In "(bottles/h)", the bottles are pieces."""
    return word[0] if "".join(plain_words(word[0])) in _SECONDS else "pcs"


@lru_cache(maxsize=2**15)
def split_unit(label: str) -> tuple[str, Unit]:
    """The plain words of a label before its unit, and the unit."""
    counted = re.sub(r"(?i)(?<=[(\[])(?!eur|usd|gbp|pln|chf)[^\W\d]+(?= ?(/| per )\w+[)\]])", _as_pieces, label)
    counted = re.sub(r"(?i) (from|after|since|ab|nach) [^()\[\]]*(?=[)\]]$)", "", counted)  # "Due (h from start)"
    words = " ".join(plain_words(counted.replace("/", " per ")))
    found = _ENDING.search(words)
    if not found or ":" in label or re.search(rf"\b{_PER}$", words[: found.start()]):  # "Cost per hour" is no time
        return words, Unit()
    word = found["rate"] or found["time"] or ""
    pieces = (
        0 if found["lot"] else int(found["count"] or 1) if found["count"] or found["piece"] or found["rate"] else None
    )
    # Outside brackets these are names as often as units: "Line H", "Due day".
    doubtful = (len(word) == 1 and word.isascii() and label[-2:] not in ("_h", " h", "_s")) or word in (
        "day",
        "week",
        "tag",
    )
    if doubtful and pieces is None and not label.endswith((")", "]")):
        return words, Unit()
    return words[: found.start()], Unit(_SECONDS.get(word, 0), pieces, bool(found["rate"]))


def unit(label: str) -> Unit:
    return split_unit(label)[1]


def unit_alone(cell: object) -> Unit | None:
    """The unit in a cell that holds nothing else."""
    before, found = split_unit(f"({cell})")
    return found if found.seconds and not before else None


def title_unit(title: str) -> Unit:
    """What a title such as "Times in minutes, for the whole order" says of the times below it."""
    words = " ".join(plain_words(title.replace("/", " per ")))
    named = re.findall(rf"\b(?:in|en) ({_TIME})\b|^({_TIME}) {_PER} |[(\[]({_TIME})[)\]]", f"{words} {title.lower()}")
    seconds = {_SECONDS["".join(groups)] for groups in named}
    whole = re.search(rf"\b({_PER}|full|whole|entire) ({_LOTS})\b", words)
    return Unit(seconds.pop() if len(seconds) == 1 else 0, 0 if whole else None)
