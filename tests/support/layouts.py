"""Random samples, written out as people and test machines lay them out."""

import random
import statistics
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from tests.support.workbooks import workbook

_WORDS = {
    "id": ["id", "Nr", "Probe", "éprouvette", "番号", "Näyte"],
    "date": ["date", "Datum", "fecha", "日付"],
    "operator": ["operator", "Prüfer", "técnico", "担当"],
    "temperature": ["temp", "Temperatur", "T (°C)", "温度", "lämpö"],
    "count": ["count", "n", "Stück", "effectif", "件数", "number of units", "kpl"],
    "lower": ["Start", "von", "desde", "下限", "Last inspected"],
    "survivors": ["right censored", "Überlebende", "suspensions", "生存", "ehjät"],
    "remark": ["remark", "Bemerkung", "nota", "備考"],
    "runout": ["runout", "Durchläufer", "non rompu", "未破断", "stopped", "censored"],
    "mean": ["Mean", "Mittelwert", "x̄", "平均", "keskiarvo", "średnia"],
    "sd": ["SD", "s", "écart-type", "標準偏差", "hajonta"],
}


@dataclass(frozen=True)
class Layout:
    content: bytes
    units: Counter
    """The number of strengths in each range (low, high). An exact value has equal ends."""


def units_of(sample):
    flags = sample.get("censored") or [False] * len(sample["values"])
    units = Counter(
        (value, inf if flag else value) for value, flag in zip(sample["values"], flags, strict=True)
    )
    for each in sample.get("ranges", ()):
        units[each.get("low", -inf), each.get("high", inf)] += each["count"]
    return units


def layout(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    word = {role: rng.choice(words) for role, words in _WORDS.items()}
    scale = rng.choice([3, 40, 350, 2000, 500_000])
    digits = max(0, rng.choice([3, 4]) - len(str(scale)))
    shape = rng.choice([1.5, 5, 12, 25])

    def draw(count):
        return [max(round(scale * rng.weibullvariate(1, shape), digits), 10**-digits) for _ in range(count)]

    values = draw(rng.randint(6, 40))
    if rng.random() < 0.3:
        values.sort()
    columns, units = KINDS[kind](rng, word, values, draw)
    rows = max(map(len, columns.values()))
    extras = {name: cells for name, cells in _extras(rng, word, rows).items() if rng.random() < 0.5}
    columns = dict(sorted((extras | columns).items(), key=lambda _: rng.random()))
    if kind == "statistics":
        columns = _with_statistics(rng, word, columns, digits)
    return Layout(_written(rng, columns), units)


def _exact(values):
    return Counter((value, value) for value in values)


def _harmless(rng, word, values, draw):
    return {"strength": values}, _exact(values)


def _counts(rng, word, values, draw):
    distinct = sorted({*values, *draw(12)})
    counts = [rng.choice([1, 1, 2, 3, 5, 8, 14]) for _ in distinct[1:]]
    counts.insert(rng.randrange(len(counts)), 20)
    units = Counter({(value, value): count for value, count in zip(distinct, counts, strict=True)})
    return {"strength": distinct, word["count"]: counts}, units


def _ranges(rng, word, values, draw):
    ends = sorted({*values, *draw(12)})[: rng.randint(5, 9)]
    return {word["lower"]: ends[:-1], "strength": ends[1:]}, Counter(pairwise(ends))


def _survivors(rng, word, values, draw):
    count = rng.choice([rng.randint(2, len(values) // 2), 2 * len(values)])
    survivors = draw(count) if rng.random() < 0.5 else [max(values)] * count
    units = _exact(values) + Counter((value, inf) for value in survivors)
    return {"strength": values, word["survivors"]: survivors}, units


def _remarks(rng, word, values, draw):
    stop, failed = round(max(values)) + 2, rng.choice(["", "", "Bruch", "ok"])
    rows = [(value, failed) for value in values] + [(stop, word["runout"])] * rng.randint(2, 6)
    if rng.random() < 0.5:
        rng.shuffle(rows)
    units = Counter((value, inf if value == stop else value) for value, _ in rows)
    return {"strength": [row[0] for row in rows], word["remark"]: [row[1] for row in rows]}, units


def _limits(rng, word, values, draw):
    ends = {
        "": lambda x: (x, x),
        **dict.fromkeys(">≥", lambda x: (x, inf)),
        **dict.fromkeys("<≤", lambda x: (-inf, x)),
    }
    rows = [(rng.choice(["", "", "", *ends]), value) for value in values]
    return {"strength": rows}, Counter(ends[sign](value) for sign, value in rows)


KINDS = {
    "harmless": _harmless,
    "statistics": _harmless,
    "counts": _counts,
    "ranges": _ranges,
    "survivors": _survivors,
    "remarks": _remarks,
    "limits": _limits,
}


def _extras(rng, word, rows):
    first, prefix = rng.choice([1, 1, 101]), rng.choice(["", "", "S", "A-"])
    ids = [f"{prefix}{first + at}" if prefix else first + at for at in range(rows)]
    if rng.random() < 0.2:
        rng.shuffle(ids)
    return {
        word["id"]: ids,
        word["date"]: sorted(f"2025-03-{rng.randint(10, 14)}" for _ in range(rows)),
        word["operator"]: [rng.choice(["AB", "KL", "Max"]) for _ in range(rows)],
        word["temperature"]: [round(rng.gauss(22, 0.8), digits) for digits in [rng.choice([0, 1])] * rows],
    }


def _with_statistics(rng, word, columns, digits):
    values, digits = columns["strength"], digits + rng.choice([0, 1, 2])
    found = {word["mean"]: statistics.mean(values), word["sd"]: statistics.stdev(values)}
    found |= {"min": min(values), "max": max(values)} if rng.random() < 0.3 else {}
    columns = {"specimen": list(range(1, len(values) + 1))} | columns
    added = {"specimen": list(found), "strength": [round(value, digits) for value in found.values()]}
    above = rng.random() < 0.3
    blocks = {name: (added.get(name, [""] * len(found)), cells) for name, cells in columns.items()}
    return {name: block + cells if above else cells + block for name, (block, cells) in blocks.items()}


def _written(rng, columns):
    form, decimal = rng.choice([(",", "."), ("\t", "."), (";", ","), ("|", "."), ("xlsx", ".")])

    def text(cell):
        if isinstance(cell, tuple):
            return cell[0] + text(cell[1])
        return cell if isinstance(cell, str) else f"{cell:.10g}".replace(".", decimal)

    count = max(map(len, columns.values()))
    rows = [
        list(columns),
        *([cells[at] if at < len(cells) else "" for cells in columns.values()] for at in range(count)),
    ]
    rows[:0] = [["Tensile test 7"], []] if rng.random() < 0.3 else []
    if form == "xlsx":
        return workbook(
            data=[[text(cell) if isinstance(cell, tuple) else cell for cell in row] for row in rows]
        )
    lines = (form.join(map(text, row)) for row in rows)
    return rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
