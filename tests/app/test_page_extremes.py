"""Whatever the engine answers, the page's routes can put it into words, draw it and report it."""

import re

from hypothesis import assume, given
from hypothesis import strategies as st

from tests.support.extremes import allowables, intervals
from tests.support.properties import examples

questions = st.tuples(st.just(False), intervals) | st.tuples(st.just(True), allowables)


def item(client, allowable, body):
    """As the page sends it."""
    answer = client.post("/v1/allowables" if allowable else "/v1/intervals", json=body)
    assume(answer.status_code == 200)
    return {"request": body, "result": answer.json()}


@examples(0.1)
@given(questions)
def test_words(client, question):
    allowable, answered = question[0], item(client, *question)
    for items in [answered], [answered | {"name": "a"}, {"name": "b"}]:
        said = client.post("/v1/page/words", json={"allowable": allowable, "items": items})
        assert said.status_code == 200
        assert not re.search(r"\b(nan|inf|None)\b", said.text)


@examples(0.01)
@given(questions, st.sampled_from([None, "a"]))
def test_reports(client, question, name):
    analysis = {"allowable": question[0], "items": [item(client, *question) | {"name": name}]}
    report = client.post("/v1/page/report", json=analysis)
    assert report.status_code == 200 or report.json()["code"] == "too_expensive"
