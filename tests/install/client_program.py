"""A user's program, on a client generated from the OpenAPI document. It prints the answers."""

import io
import json
import sys

from ssr_client import AuthenticatedClient, models
from ssr_client.api.analysis import create_allowable, create_interval, create_interval_batch
from ssr_client.api.checks import create_check
from ssr_client.api.files_and_pictures import read_file
from ssr_client.api.jobs import get_job, get_job_csv, submit_batch_job, submit_diagnostics_job
from ssr_client.types import File

url, key, asked = sys.argv[1], sys.argv[2], json.load(sys.stdin)
client = AuthenticatedClient(url, key, raise_on_unexpected_status=True, httpx_args={"trust_env": False})


def ended(job):
    return get_job.sync(job.id, client=client, wait=100)


batch = models.BatchRequest.from_dict(asked["batch"])
batch_job = ended(submit_batch_job.sync(client=client, body=batch))
diagnostics = models.DiagnosticsRequest.from_dict(asked["diagnostics"])
# Built field by field, so that it carries the defaults that the generator took from the document.
ranked = models.IntervalRequest(
    family=models.IntervalRequestFamily.AUTO,
    **{
        side: models.CycleSample(design=models.CycleSampleDesign.RSS, cycles=asked["auto"][side]["cycles"])
        for side in ("stress", "strength")
    },
)
table = File(io.BytesIO(asked["table"].encode()))
answers = {
    "allowable": create_allowable.sync(
        client=client, body=models.AllowableRequest.from_dict(asked["allowable"])
    ),
    "refusal": create_allowable.sync(client=client, body=models.AllowableRequest()),
    "batch": create_interval_batch.sync(client=client, body=batch),
    "batch job": batch_job.result,
    "diagnostics job": ended(submit_diagnostics_job.sync(client=client, body=diagnostics)).result,
    "auto": create_interval.sync(client=client, body=ranked),
    "check": create_check.sync(client=client, body=models.CheckBody.from_dict(asked["check"])),
    "groups": read_file.sync(client=client, body=table, group_by="part", account=True),
}
typed = {name: [type(answer).__name__, answer.to_dict()] for name, answer in answers.items()}
json.dump(typed | {"csv": get_job_csv.sync(batch_job.id, client=client)}, sys.stdout)
