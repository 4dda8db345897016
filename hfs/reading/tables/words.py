"""What people call things in their tables, in English and some other languages."""

import re
from functools import lru_cache

from hfs.reading.tables.units import plain_words, split_unit

ATTRIBUTES = ("due", "release", "weight", "earliness_weight", "sublots", "sublot_size", "family", "quantity")
PLACES = ("stage", "operation", "work_centre", "machine", "local_machine", "step")  # where a row of a long table runs
OF_STAGES = ("machines", "buffer", "min_wait", "max_wait", "pause")
UNUSED = ("ignore", "label", "index", "total", "amount", "constraint")
ROLES = (
    "job",
    "product",
    *PLACES,
    "time",
    "setup",
    "unit",
    "base_quantity",
    *ATTRIBUTES,
    *OF_STAGES,
    "from",
    "to",
    "days",
    *UNUSED[:2],
)

# Where two columns have one meaning, the spelling that comes first here wins.
_SPELLINGS = {
    "job": """job jobs job_name job_id job_no job_nr job_number job_code auftrag aufträge auftragsnummer auftragsnr
        auftrags_id fertigungsauftrag zadanie zadania zlecenie tâche travail commande trabajo tarea pedido orden tarefa
        ordem lavoro commessa ordine taak opdracht zakázka úloha заказ работа задание задача деталь 工件 作业 订单 任务
        ジョブ 작업 iş order orders order_id order_no order_number work_order work_orders production_order prod_order
        shop_order sales_order wo mo task tasks task_id task_name name nom nombre nome nazwa 名称 batch batches lot lots
        id 工单 工单号""",
    "product": """product products product_name part parts part_no part_number item items article artikel produkt
        produit producto produto prodotto sku model recipe изделие 产品 产品名称 製品""",
    "stage": """stage stages stage_name stage_id stage_no stufe etap étape etapa fase estágio stadio этап стадия 阶段
        phase""",
    "operation": """operation operations op oper opr arbeitsgang vorgang avo operacja operación operação operazione
        операция 工序 工程 공정 process activity""",
    "work_centre": """work_center work_centre work_centers work_centres wc work_ctr wrk_ctr station stations workstation
        arbeitsplatz poste poste_de_charge centro_de_trabajo stanowisko 工作中心""",
    "step": """step step_no sequence seq op_no op_nr op_seq op_number operation_no operation_number operation_seq
        schritt""",
    "machine": """machine machine_name machine_id machine_no maschine maszyna máquina macchina stroj станок машина 机器
        设备 機械 기계 resource equipment eligible_machines alternative_machines allowed_machines""",
    "machines": """machines number_of_machines no_of_machines num_machines n_machines machine_count parallel_machines
        machine_qty servers number_of_stations maschinen anzahl_maschinen maszyny máquinas macchine станки 机器数""",
    "buffer": "buffer buffers buffer_size buffer_capacity buffer_places buffer_before puffer bufor tampon буфер 缓冲区",
    "min_wait": "min_wait minimum_wait least_wait min_lag wait_before",
    "max_wait": "max_wait maximum_wait longest_wait max_lag wait_limit",
    "wait": """wait waiting lag queue delay transport transfer move travel transit wartezeit liegezeit transportzeit
        attente espera transporte""",
    "pause": "pause may_pause can_pause pausable",
    "time": """time times processing_time processing_times process_time proc_time run_time cycle_time duration minutes
        hours seconds zeit dauer bearbeitungszeit stückzeit maschinenzeit czas durée temps tiempo duración tempo duração
        durata tijd время длительность 时间 加工时间 時間 시간""",
    "unit": "unit time_unit uom unit_of_measure einheit zeiteinheit unité unidad jednostka 单位",
    "setup": """setup setups setup_time setup_times changeover changeovers changeover_time changeover_times rüstzeit
        rüstzeiten rüsten przezbrojenie réglage temps_de_réglage tiempo_de_preparación наладка 准备时间 換模時間
        换模时间""",
    "from": "from from_job from_family previous von de desde da od z из 从",
    "to": "to to_job to_family next nach zu à vers hasta para do в 到",
    "due": """due due_date due_dates due_time due_by due_at date_due deadline delivery_date due_day dd dj ship_date
        ship_by promised promised_date promise_date required_date required_by need_date need_by needed_by fällig
        fälligkeit fälligkeitsdatum liefertermin termin frist échéance délai eckendtermin endtermin date_limite
        date_d'échéance fecha_de_entrega fecha_límite fecha_entrega vencimiento plazo prazo data_de_entrega scadenza
        срок 交货期 交期 納期 납기""",
    "release": """release releases release_date release_dates release_time release_times released ready ready_time
        ready_date arrival arrival_time arrival_date available available_from available_at earliest_start rj not_before
        freigabe freigabetermin disponibilité llegada liberación rilascio 释放时间 到达时间""",
    "weight": "weight weights job_weight wj tardiness_weight gewicht gewichtung waga poids peso вес 权重 重み",
    "earliness_weight": "earliness_weight earliness_weights early_weight earliness_penalty",
    "sublots": "sublots sublot number_of_sublots n_sublots num_sublots transfer_batches teillose",
    "sublot_size": "sublot_size transfer_batch transfer_batch_size transfer_lot_size",
    "family": """family families product_family job_family setup_family setup_group familie famille familia famiglia
        rodzina""",
    "quantity": """quantity quantities qty order_quantity order_qty lot_size batch_size order_size demand pieces pcs
        units menge anzahl stückzahl vorgangsmenge auftragsmenge losgröße ilość quantité qté cantidad quantidade
        quantità aantal количество 数量 수량""",
    "base_quantity": "base_quantity base_qty basismenge",
    "index": "index idx no nr n° row row_no line s_no sr_no lp lfd_nr pos 序号 level_0",
    "total": """total totals sum sums grand_total subtotal total_time overall average avg mean summe gesamt gesamtsumme
        gesamtzeit insgesamt mittelwert suma razem łącznie ogółem somme totaux moyenne totale totaal totalt summa celkem
        toplam итого всего сумма 合计 总计 合計 총계 합계 σ makespan maximum minimum median""",
    # The last three are no times. Only a "constraint" may bear on the schedule.
    "label": """note notes comment comments remark remarks description info read_me about help instructions customer
        client status owner planner reference ref reason order_date entry_date year month bemerkung bezeichnung
        désignation bemerkungen notiz notizen kommentar kunde uwagi klient commentaire remarque notas comentario
        observaciones cliente примечание 备注 備考 비고""",
    "amount": """cost costs price revenue profit margin length width height thickness diameter area volume litres liters
        mass energy kosten preis länge breite koszt cena długość coût prix longueur costo coste precio longitud custo
        prezzo цена стоимость 成本 价格""",
    "constraint": """priority prio urgency rush penalty predecessor predecessors pred successor successors precedence
        depends_on after operator operators worker workers crew crew_size staff people headcount manpower tools capacity
        shift shifts shift_length yield scrap efficiency utilization utilisation availability oee percent optimistic
        pessimistic most_likely best_case worst_case pct rate speed temperature temp lead_time start_time end_time
        finish_time due_week date week datum data fecha дата 日期 priorität priorytet priorité prioridad prioridade
        приоритет 优先级 vorgänger prédécesseur predecesor poprzednik mitarbeiter bediener opérateurs operarios
        ausschuss rendement""",
}
# Words that change nothing: "Work centre code", "Machines available", "Std. run time".
_FILLERS = "id no nr num number code name of the available needed required std standard planned est estimated"
_AT_EACH_STAGE = "per at in each stage station parallel identical n o de número nombre"
_ALSO_JOBS = "rush priority after week date data tools speed width volume mass area energy transfer move travel transit"
_PROCESSES = """cut saw drill mill turn lathe grind weld paint coat dry bake mix fill pack wash press bend polish sand
    test inspect inspection assembly print sew cure weigh"""
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
MEASURES = r"[$€£¥]|eur|usd|gbp|pln|zł|chf|mm|cm|km|m²|m³|kg|lbs?|kwh?|°c|°f"  # what is counted in these is no time
_MEASURED = re.compile(rf"[$€£¥]|(?<=[ _(\[/])({MEASURES})(?![^\W_])|\((g|t|l|in|ft|m2|m3)\)", re.I)
_MEANINGS = {
    "".join(plain_words(spelling)): (meaning, rank)
    for meaning, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}


@lru_cache(maxsize=2**15)
def ranked_meaning(label: str) -> tuple[str, float]:
    if label in ("#", "∑") or re.fullmatch(r"Unnamed: \d+", label):
        return "total" if label == "∑" else "index", 0
    bare, timed = _BRACKETS.sub(" ", label), split_unit(label)[1].seconds
    words = split_unit(bare if split_unit(bare)[0] else label)[0].split()
    core = [word for word in words if word not in _FILLERS.split()]
    exact = _MEANINGS.get("".join(plain_words(bare))) or _MEANINGS.get("".join(words))
    found, rank = exact or _MEANINGS.get("".join(core), ("", 0))
    sized = re.search(r"\d ?(%|°|[^\W\d]{1,3}$)", label)  # "Drill 8 mm" is a name
    if found in ("", "weight", "total") and not (timed or sized) and ("%" in label or _MEASURED.search(label)):
        return "constraint" if "%" in label else "amount", 0
    if timed and (found in ("job", *PLACES) or not plain_words(bare)):  # "Machine hours"
        return "time", 100
    if found or len(words) < 2:
        return found, rank + 0.5 * (not exact)
    if words[-1] in ("id", "no", "nr", "number", "code"):
        return "index", 0
    return _phrase(core or words, bool(timed)), 0


def _phrase(words: list[str], timed: bool) -> str:
    """The meaning of several words. It hangs on the last, or on the one before "per": "Unit cost", "Cost per unit"."""
    meanings = [_MEANINGS.get(word, ("",))[0] for word in words]
    if "wait" in meanings and ("wait" in "".join(words) or meanings[-1] in ("time", "wait") or "to" in words):
        return "max_wait" if words[0] in ("max", "maximum", "longest") else "wait"
    if "per" in words[:-1] and split_unit(f"({words[-1]})")[1].seconds:  # so much an hour
        return "amount" if "amount" in meanings else "constraint"
    head = meanings[words.index("per") - 1 if "per" in words else -1]
    if timed or "to" in words or words[-1] in ("data", "after"):  # "Cut to length" is a stage
        return ""
    return head if head in ("label", "amount", "constraint") else "amount" if words[0] in ("cost", "price") else ""


def meaning(label: object) -> str:
    """Which key of `_SPELLINGS` a label spells, or ""."""
    return ranked_meaning(label)[0] if isinstance(label, str) else ""


def row_meaning(label: str) -> str:
    """The meaning of a label that stands among the jobs' names, where "Rush" or "Washing machines" is just a job."""
    words = [word for word in plain_words(_BRACKETS.sub("", label)) if word not in _AT_EACH_STAGE.split()]
    if re.search(r"\d", label) or set(words) & set(_ALSO_JOBS.split()):
        return ""
    return meaning(label) or (found if (found := meaning(" ".join(words))) in ("machines", "buffer", "setup") else "")


def mentions(label: str, *wanted: str) -> bool:
    """Whether one of the label's words has such a meaning, as in "Total (all jobs)"."""
    return any(_MEANINGS.get(word, ("",))[0] in wanted for word in plain_words(label))


def stem(label: str) -> str:
    """A label without what counts it: "machine" for "Machine 12" and for "Machine B"."""
    return re.sub(r"\d+", "", "".join(plain_words(re.sub(r"(?<=\w)[ _-]([A-Z]|[IV]+)$", "", label))))


def series(labels: list[str]) -> str:
    """ "job" for labels such as J1, J2, ..., "stage" for such as Machine A, Machine B, ..., and otherwise ""."""
    labels = [_BRACKETS.sub("", label).strip() for label in labels[:100] if label and not meaning(label)]
    stems = {stem(label) if stem(label) != "".join(plain_words(label)) else "" for label in labels}
    if len(stems) != 1 or not (word := stems.pop()):
        return ""
    if word == "j" or meaning(word) in ("job", "product"):
        return "job"
    return (
        "stage"
        if word in ("m", "s", "mc", "pj") or meaning(word) in PLACES or mentions(labels[0], *PLACES, "time")
        else ""
    )


def names_work(label: str) -> bool:
    """Whether a label sounds like a stage: "Paint", "Cutting"."""
    words = set(plain_words(label)) - {"housing", "bearing", "casing", "bushing", "coupling", "ring", "spring", "wing"}
    return any(word.endswith("ing") or word in _PROCESSES.split() for word in words)
