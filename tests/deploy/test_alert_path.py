"""The shipped rules and examples, with only their addresses and intervals changed."""

import json
import subprocess
import urllib.request

import pytest
import yaml
from support.deployed import DEPLOY, shipped
from support.inboxes import MailServer, WebInbox
from support.programs import Alertmanager, Broker, Prometheus, need
from support.receivers import HookServer
from support.running import streamcast
from support.waiting import wait_for

from streamcast.plant.plant import HEALTHY_STEPS

pytestmark = pytest.mark.long


@pytest.mark.parametrize("command", ["test rules rules.test.yaml", "check config prometheus.yaml local.yaml"])
def test_promtool_accepts(command):
    done = subprocess.run([need("promtool"), *command.split()], cwd=DEPLOY / "prometheus")
    assert done.returncode == 0


def test_every_rule_is_seen_to_fire_in_its_tests():
    rules = {rule["alert"] for group in shipped("prometheus/rules.yaml")["groups"] for rule in group["rules"]}
    cases = [
        case for test in shipped("prometheus/rules.test.yaml")["tests"] for case in test["alert_rule_test"]
    ]
    assert {case["alertname"] for case in cases if case.get("exp_alerts")} == rules


def mosquitto(folder):
    lines = (DEPLOY / "mosquitto.conf").read_text().replace("/mosquitto/data", str(folder)).splitlines()
    return Broker(folder, "\n".join(line for line in lines if not line.startswith("listener")))


def alertmanager(folder, hook):
    config = shipped("prometheus/alertmanager.yaml")
    [receiver] = config["receivers"]
    [webhook] = receiver["webhook_configs"]
    webhook["url"] = hook.url
    return Alertmanager(folder, config)


def prometheus(folder, daemon, manager):
    config = shipped("prometheus/local.yaml")
    del config["global"]  # Every second, then.
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    for [section], port in [
        (config["scrape_configs"], daemon.port),
        (config["alerting"]["alertmanagers"], manager.port),
    ]:
        section["static_configs"] = [{"targets": [f"127.0.0.1:{port}"]}]
    return Prometheus(folder, daemon.port, **config)


def test_a_simulated_fault_comes_out_of_alertmanager(start, tmp_path):
    with (
        mosquitto(tmp_path / "broker") as broker,
        HookServer() as hook,
        alertmanager(tmp_path / "alertmanager", hook) as manager,
    ):
        daemon = start("run", "-c", DEPLOY / "streamcast.yaml", "--mqtt", broker.url)

        def notified():
            alerts = [alert for request in hook.requests for alert in request.record["alerts"]]
            return [alert for alert in alerts if alert["labels"]["alertname"] == "StreamcastFault"]

        with prometheus(tmp_path / "prometheus", daemon, manager):
            daemon.ready()
            # Far enough for the first pump's bearing to wear, but not for the next fault to begin.
            assert (
                streamcast("simulate", "--mqtt", broker.url, "--steps", HEALTHY_STEPS + 100).returncode == 0
            )
            [alert] = daemon.wait(notified)

    [record] = [each for each in daemon.records("alert") if each["kind"] != "silence"]
    assert alert["status"] == "firing"
    assert (alert["labels"]["asset"], alert["labels"]["kind"]) == ("plant/pump1", record["kind"])
    assert alert["annotations"]["summary"] == f"plant/pump1 has a fault of the kind {record['kind']}."
    assert alert["annotations"]["description"].startswith(record["message"])
    assert alert["annotations"]["dashboard"].endswith("/d/streamcast-asset?var-asset=plant%2Fpump1")


def test_the_examples_for_mail_and_slack_carry_the_sentence_as_text(tmp_path):
    config = yaml.safe_load(
        (DEPLOY / "prometheus/alertmanager.yaml").read_text().replace("\n    # ", "\n    ")
    )
    name, sentence = "<!channel>", "is at 81.5, above its limit."
    alert = {
        "labels": {"alertname": "StreamcastFault", "asset": name},
        "annotations": {"summary": f"{name} has a fault.", "description": f"{name}/heat {sentence}"},
    }
    with MailServer() as mail, WebInbox() as slack:
        [receiver], config["route"]["group_wait"] = config["receivers"], "0s"
        del receiver["webhook_configs"]
        receiver["email_configs"][0] |= {"smarthost": f"127.0.0.1:{mail.port}", "require_tls": False}
        receiver["slack_configs"][0]["api_url"] = f"http://{slack.address}/"
        with Alertmanager(tmp_path, config) as manager:
            url, headers = (
                f"http://127.0.0.1:{manager.port}/api/v2/alerts",
                {"Content-Type": "application/json"},
            )
            urllib.request.urlopen(urllib.request.Request(url, json.dumps([alert]).encode(), headers)).close()
            wait_for(lambda: mail.mails and slack.posts)
    for text in (mail.mails[0][1].get_body().get_content(), str(slack.posts[0].json)):
        assert sentence in text
        assert name not in text
