"""A job's result as CSV."""

import csv
import io

import pytest

from app.views.result_tables import result_csv
from tests.support.jobs import FIBRES, SMALL_PLAN, SMALL_STUDY, quick, result_of, submit, undisturbed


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


def test_an_interval_is_one_row_with_the_same_columns_for_any_method(service):
    result, [row] = download(service, quick() | {"requirement": 0.9}, "interval")
    assert float(row["lower"]) == result["interval"]["lower"]
    assert float(row["standard_error"]) == result["standard_error"]
    assert float(row["stress_shape"]) == result["stress"]["parameters"]["shape"]
    assert (row["verdict"], row["bootstrap_seed"]) == ("not_met", "1")
    assert list(download(service, FIBRES, "interval")[1][0]) == list(row)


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
