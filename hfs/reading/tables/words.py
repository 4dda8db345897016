"""What people call things in their tables, in English and some other languages."""

import re
import unicodedata
from functools import lru_cache

ATTRIBUTES = ("due", "release", "weight", "earliness_weight", "sublots", "family", "quantity")

# Where two columns have one meaning, the spelling that comes first here wins.
_SPELLINGS = {
    "job": """job jobs job_name job_id job_no job_nr job_number job_code auftrag aufträge auftragsnummer auftragsnr
        auftrags_id zadanie zadania zlecenie tâche travail commande trabajo tarea pedido orden tarefa ordem lavoro
        commessa ordine taak opdracht zakázka úloha заказ работа задание задача деталь 工件 作业 订单 任务 ジョブ 작업
        iş order orders order_id order_no order_number work_order task tasks task_id task_name product product_name
        part part_no part_number item article artikel produkt produit producto sku name nom nombre nome nazwa
        名称 batch lot id""",
    "stage": """stage stages stage_name stage_id stage_no stufe arbeitsgang etap étape etapa fase estágio stadio этап
        стадия операция 工序 阶段 工程 공정 station work_center work_centre workstation operation operacja operación
        operazione process phase""",
    "step": "step step_no sequence seq op_no operation_no schritt",
    "machine": """machine machine_name machine_id machine_no maschine maszyna máquina macchina stroj станок машина 机器
        设备 機械 기계 resource""",
    "machines": """machines number_of_machines no_of_machines num_machines n_machines machine_count parallel_machines
        maschinen maszyny máquinas macchine станки 机器数""",
    "buffer": "buffer buffers buffer_size buffer_capacity buffer_before puffer bufor tampon буфер 缓冲区",
    "time": """time times processing_time processing_times process_time proc_time run_time duration minutes hours
        seconds zeit dauer bearbeitungszeit czas durée temps tiempo duración tempo duração durata tijd время
        длительность 时间 加工时间 時間 시간""",
    "setup": """setup setups setup_time setup_times changeover changeovers changeover_time changeover_times rüstzeit
        rüstzeiten przezbrojenie""",
    "from": "from from_job from_family previous von de desde da od z из 从",
    "to": "to to_job to_family next nach zu à vers hasta para do в 到",
    "due": """due due_date due_dates due_time due_by due_at date_due deadline delivery_date due_day dd fällig
        fälligkeit fälligkeitsdatum liefertermin termin frist échéance date_limite date_d'échéance fecha_de_entrega
        fecha_límite fecha_entrega vencimiento plazo prazo data_de_entrega scadenza срок 交货期 交期 納期 납기""",
    "release": """release releases release_date release_dates release_time release_times released ready ready_time
        ready_date arrival arrival_time available available_from earliest_start freigabe freigabetermin disponibilité
        llegada liberación rilascio 释放时间 到达时间""",
    "weight": "weight weights job_weight tardiness_weight gewicht gewichtung waga poids peso вес 权重 重み",
    "earliness_weight": "earliness_weight earliness_weights early_weight earliness_penalty",
    "sublots": "sublots sublot number_of_sublots n_sublots num_sublots teillose",
    "family": "family families product_family job_family setup_family familie famille familia famiglia rodzina",
    "quantity": """quantity quantities qty order_quantity order_qty lot_size batch_size pieces pcs units menge anzahl
        stückzahl ilość quantité cantidad quantidade quantità aantal количество 数量 수량""",
    "index": "index idx no nr n° row row_no line s_no sr_no lp lfd_nr pos 序号 level_0",
    "total": """total totals sum sums grand_total subtotal total_time overall average avg mean summe gesamt
        gesamtsumme gesamtzeit insgesamt mittelwert suma razem łącznie ogółem somme totaux moyenne totale totaal totalt
        summa celkem toplam итого всего сумма 合计 总计 合計 총계 합계 σ makespan maximum minimum median""",
    "note": """note notes comment comments remark remarks description info read_me about help instructions customer
        client status priority price cost costs revenue date week year month owner planner reference ref bemerkung
        bemerkungen notiz notizen kommentar kunde datum priorität preis uwagi klient data priorytet commentaire
        remarque priorité prix notas comentario observaciones cliente fecha prioridad precio примечание дата 备注 日期
        備考 비고""",
}
_NOTE_ENDINGS = {"date", "price", "cost", "note", "notes", "comment", "comments"}
_SECONDS = {
    1: "s sec secs second seconds sek",
    60: "min mins minute minutes minuten",
    3600: "h hr hrs hour hours std stunden",
    86400: "d day days tage",
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def plain_words(label: str) -> list[str]:
    """The words of a label, without case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", label[:200].casefold())
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


_MEANINGS = {
    "".join(plain_words(spelling)): (meaning, rank)
    for meaning, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
UNITS = {word: seconds for seconds, words in _SECONDS.items() for word in words.split()}


@lru_cache(maxsize=2**15)
def ranked_meaning(label: str) -> tuple[str, int]:
    words = plain_words(_BRACKETS.sub(" ", label))
    if len(words) > 1 and words[-1] in UNITS and "".join(words) not in _MEANINGS:
        words = words[: -2 if words[-2] == "in" else -1]
    if label in ("#", "∑") or re.fullmatch(r"Unnamed: \d+", label):
        return "total" if label == "∑" else "index", 0
    if words[:1] == ["weight"] and {"kg", "g", "t", "lb", "lbs"} & set(plain_words(label)):  # a mass, not a priority
        return "note", 0
    if found := _MEANINGS.get("".join(words)):
        return found
    if len(words) > 1 and words[-1] in _NOTE_ENDINGS:
        return "note", 0
    return "index" if len(words) > 1 and words[-1] in ("id", "no", "nr", "number", "code") else "", 0


def meaning(label: object) -> str:
    """Which key of `_SPELLINGS` a label spells, or ""."""
    return ranked_meaning(label)[0] if isinstance(label, str) else ""


def mentions(label: str, wanted: str) -> bool:
    """Whether one of the label's words has that meaning, as in "Total (all jobs)"."""
    return any(_MEANINGS.get(word, ("",))[0] == wanted for word in plain_words(label))


def unit(label: str) -> str:
    """The unit of time that a label ends in, as in "Cut (min)" or "due_h", or ""."""
    words = plain_words(label)
    if not words or words[-1] not in UNITS or ":" in label or words[-1] == "day":
        return ""
    # A bare letter is a name as often as a unit: "Line H".
    return words[-1] if len(words[-1]) > 1 or label.endswith((")", "]")) or label[-2:] in ("_h", " h") else ""


def stem(label: str) -> str:
    """A label without its numbers: "machine" for "Machine 12"."""
    return re.sub(r"\d+", "", "".join(plain_words(label)))


def series(labels: list[str]) -> str:
    """ "job" for labels such as J1, J2, ..., "stage" for such as Machine 1, Machine 2, ..., and otherwise ""."""
    labels = [label for label in labels[:100] if label and not meaning(label)]
    stems = {stem(label) if re.search(r"\d", label) else "" for label in labels}
    if len(stems) != 1:
        return ""
    word = stems.pop()
    if word == "j" or meaning(word) == "job":
        return "job"
    return "stage" if word in ("m", "s", "op") or meaning(word) in ("stage", "machine", "step") else ""
