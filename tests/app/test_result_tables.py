"""A job's result as CSV."""

import csv
import io
from typing import get_args

import pytest

from ssr_engine.schemas.base import FamilyName
from ssr_engine.views.result_tables import result_csv
from tests.support.jobs import FIBRES, SMALL_PLAN, SMALL_STUDY, parts, quick, result_of, submit, undisturbed


def rows(table):
    return list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"), newline="")))


def download(service, body, kind):
    job = submit(service.http, body, kind)
    result = result_of(service.http, job)
    response = service.http.get(f"/v1/jobs/{job}/result.csv")
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    assert response.headers["content-disposition"] == f'attachment; filename="{kind}-{job}.csv"'
    return result, rows(response.content)


def test_a_study_has_a_row_for_each_method_with_every_digit(service):
    result, table = download(service, SMALL_STUDY, "study")
    assert [(row["scenario"], row["row"], row["estimator"], row["method"]) for row in table] == [
        (name, *method)
        for name in ("srs", "rss")
        for method in [("estimator", "ml", ""), ("estimator", "mml", ""), ("interval", "ml", "wald")]
    ]
    ranked = result["scenarios"][1]
    for row, summary in zip(table[3:], ranked["estimators"] + ranked["intervals"], strict=True):
        assert {name: row[name] for name in summary} == {
            name: "" if value is None else str(value) for name, value in summary.items()
        }
        assert (float(row["true_reliability"]), row["seed"]) == (ranked["true_reliability"], "1")


def test_a_plan_has_a_row_for_each_design(service):
    designs = [{"design": "srs"}, {"design": "rss", "set_size": 3}]
    result, table = download(service, SMALL_PLAN | {"designs": designs}, "plan")
    assert [(row["design"], int(row["n"]), row["ranks"], row["feasible"]) for row in table] == [
        ("srs", result["designs"][0]["n"], "", "true"),
        ("rss", result["designs"][1]["n"], "1 2 3", "true"),
    ]


def test_a_plan_with_no_failure_allowed_is_one_row(service):
    load = {"design": "known", "distribution": {"family": "constant", "value": 100}}
    _, [row] = download(service, {"stress": load, "requirement": 0.95, "no_failure": {}}, "plan")
    assert (row["n"], row["proof_load"], row["power"], row["warnings"]) == ("59", "100.0", "", "")


def test_an_interval_is_one_row_with_the_same_columns_for_any_method(service):
    result, [row] = download(service, quick() | {"requirement": 0.9}, "interval")
    assert float(row["lower"]) == result["interval"]["lower"]
    assert float(row["standard_error"]) == result["standard_error"]
    assert float(row["stress_shape"]) == result["stress"]["parameters"]["shape"]
    assert (row["verdict"], row["bootstrap_seed"]) == ("not_met", "1")
    assert list(download(service, FIBRES, "interval")[1][0]) == list(row)


def test_diagnostics_have_a_row_for_each_check_and_model(service):
    result, table = download(service, FIBRES | {"simulations": 99}, "diagnostics")
    checks, models = ([row for row in table if row["row"] == kind] for kind in ("check", "candidate"))
    assert [float(row["p_value"]) for row in checks] == [check["p_value"] for check in result["checks"]]
    assert [float(row["lower"]) for row in models] == [model["lower"] for model in result["candidates"]]
    assert (table[-1]["message"], table[-1]["seed"]) == (
        result["recommendation"]["message"],
        str(result["seed"]),
    )


def test_a_batchs_row_is_its_items_own_table_whatever_the_family(service):
    [part] = parts(1)
    constant = {"design": "known", "distribution": {"family": "constant", "value": 300}}
    items = [part | {"family": family, "requirement": 0.9} for family in get_args(FamilyName)]
    items += [part | {"stress": constant}, quick(), {"a;=1": 1}]
    names = ["=1+1", "Öse, 2", *["bolt"] * (len(items) - 2)]
    result, table = download(service, {"items": items, "names": names}, "batch")
    assert [row["name"] for row in table] == ["'=1+1", *names[1:]]
    assert [int(row["item"]) for row in table] == list(range(len(items)))
    for row, item in zip(table[:-1], result["items"][:-1], strict=True):
        [alone] = rows(result_csv("interval", item["result"]))
        assert row == dict.fromkeys(row, "") | alone | {"item": row["item"], "name": row["name"]}
    assert (table[-1]["error"], table[-1]["lower"]) == ("invalid_request", "")
    assert "required" in table[-1]["error_detail"]


@pytest.mark.parametrize(("names", "start"), [(None, b"item,"), (["Öse"], b"\xef\xbb\xbfitem,")])
def test_a_batchs_table_states_its_length_and_is_marked_unless_it_is_ascii(service, names, start):
    job = submit(service.http, {"items": parts(1), "names": names}, "batch")
    result_of(service.http, job)
    response = service.http.get(f"/v1/jobs/{job}/result.csv")
    assert response.content.startswith(start)
    assert int(response.headers["content-length"]) == len(response.content)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-2", "'-2"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t=A1", "'\t'=A1"),
        ("＝A1", "'＝A1"),
        ("a;=A1", "a;'=A1"),
        ("3-5", "'3-5"),
        ("007", "'007"),
        ("Mar-1", "'Mar-1"),
        ("true", "'true"),
        ('rss, m = 3, "σ" − 1', 'rss, m = 3, "σ" − 1'),
    ],
)
def test_a_scenarios_name_stays_text(name, cell):
    result = undisturbed(SMALL_STUDY, "study")
    result["scenarios"][0]["name"] = name
    assert rows(result_csv("study", result))[0]["scenario"] == cell
