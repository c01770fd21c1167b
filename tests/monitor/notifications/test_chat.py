"""The real hosts are named only to be recognised. Requests go to loopback."""

import email
import email.policy
import html
import json
import re

import pytest

from blurwatch.config import load_config
from blurwatch.history.outbox import Message
from blurwatch.notifications import Target
from blurwatch.notifications.attempt import Attempt, DeliveryError
from blurwatch.notifications.delivery import deliver
from tests.support.alerts import alert
from tests.support.receivers import http_server

NAME = "*gate* <!channel> <@U1> @everyone [x](http://a.example) {{DATE(2020-01-01T00:00:00Z)}} & \udcff"
FLOW = "workflows/ab12/triggers/manual/paths/invoke?api-version=1&sig=key"


@pytest.mark.parametrize(
    ("address", "kind"),
    [
        ("hooks.slack.com/services/T0/B0/key", "slack"),
        ("discord.com/api/webhooks/1/key?thread_id=2", "discord"),
        ("canary.discordapp.com/api/v10/webhooks/1/key", "discord"),
        ("discord.com/api/webhooks/1/key/slack", "slack"),
        ("firm.webhook.office.com/webhookb2/a@b/IncomingWebhook/c/d", "teams"),
        (f"prod-1.westeurope.logic.azure.com:443/{FLOW}", "teams"),
        (f"a.b.environment.api.powerplatform.com:443/powerautomate/automations/direct/{FLOW}", "teams"),
        ("hooks.slack.com/triggers/T0/1/key", "webhook"),  # a workflow, which takes any JSON
        ("hooks.slack.com.example.com/services/T0/B0/key", "webhook"),
        ("example.com/discord.com/api/webhooks/1/key", "webhook"),
    ],
)
def test_a_pasted_address_is_recognised_unless_a_kind_is_given(tmp_path, address, kind):
    url = f'url = "https://{address}"'
    (tmp_path / "a.toml").write_text(f'[notifications.a]\n{url}\n[notifications.b]\n{url}\nkind = "webhook"')
    assert [target.kind for target in load_config(tmp_path / "a.toml").notifications] == [kind, "webhook"]


def posted(kind, name=NAME, labels=None, picture=None, answer=(200, b"1")):
    message = Message("id", 0, alert(stream=name).as_dict(), labels or {"site": "north"}, picture=picture)
    with http_server(lambda *_: answer) as server:
        deliver(Target("chat", kind, f"{server.url}/hook?thread_id=2"), message, Attempt())
    [request] = server.requests
    return request


def test_slack_gets_plain_text():
    body = json.loads(posted("slack", picture=b"soft")[2])
    [block] = body["blocks"]
    assert (body["mrkdwn"], block["text"]["type"], block["text"]["text"]) == (
        False,
        "plain_text",
        body["text"],
    )
    assert not re.search(r"[<>]|@everyone|&(?!amp;|lt;|gt;)", body["text"])
    assert "*gate* <" in html.unescape(body["text"]) and "site: north" in body["text"]


def test_discord_gets_escaped_text_and_the_picture():
    path, headers, raw = posted("discord", picture=b"\xff\xd8soft")
    head = f"Content-Type: {headers['Content-Type']}\r\n\r\n".encode()
    form = email.message_from_bytes(head + raw, policy=email.policy.HTTP).iter_parts()
    parts = {
        part.get_param("name", header="content-disposition"): part.get_payload(decode=True) for part in form
    }
    body = json.loads(parts["payload_json"])
    assert (path, parts["files[0]"]) == ("/hook?thread_id=2&wait=true", b"\xff\xd8soft")
    assert body["allowed_mentions"] == {"parse": []}
    assert r"\*gate\*" in body["content"]
    assert not re.search(r"[*\[\]<>]|://|@everyone", re.sub(r"\\.", "", body["content"]))
    assert json.loads(posted("discord")[2]) == body


def test_teams_gets_a_card_without_markdown():
    body = json.loads(posted("teams", picture=b"soft")[2])
    [attachment] = body["attachments"]
    assert (body["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    runs = [run for block in attachment["content"]["body"] for run in block["inlines"]]
    assert {run["type"] for run in runs} == {"TextRun"}
    assert "*gate*" in runs[0]["text"] and not any("{{" in run["text"] for run in runs)


def test_long_text_is_cut_to_each_services_limit():
    long = {"name": "&*😀" * 2000, "labels": {f"key{number}": "😀" * 500 for number in range(50)}}
    assert 2990 < len(json.loads(posted("slack", **long)[2])["text"]) <= 3000
    assert len(json.loads(posted("discord", **long)[2])["content"]) == 2000
    assert len(posted("teams", **long)[2]) < 28_000


@pytest.mark.parametrize(("status", "refused"), [(429, False), (403, True)])
def test_a_teams_connector_reports_failure_in_the_body_of_a_200(status, refused):
    with pytest.raises(DeliveryError, match=f"HTTP {status}") as caught:
        posted("teams", answer=(200, b"Microsoft Teams endpoint returned HTTP error %d with Id" % status))
    assert caught.value.refused == refused
