import ssl
import subprocess

from support.connected import connected
from support.programs import Broker, need
from support.waiting import free_port, listening, wait_for


def test_an_authority_that_declares_no_key_usage_is_trusted(tmp_path, monkeypatch):
    usual = ssl.create_default_context

    def strict(**options):
        """As from Python 3.13 on."""
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for command in (
        f"req -x509 {key} -keyout ca.key -out ca.crt -subj /CN=works",
        f"req {key} -keyout own.key -out own.csr -subj /CN=broker",
        "x509 -req -in own.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile names -out own.crt",
    ):
        subprocess.run([need("openssl"), *command.split()], cwd=tmp_path, check=True, capture_output=True)
    port = free_port()
    lines = (
        f"allow_anonymous true\nlistener {port} 127.0.0.1\ncafile ca.crt\ncertfile own.crt\nkeyfile own.key"
    )
    with Broker(tmp_path, lines):
        wait_for(lambda: listening(port))
        with connected(f"mqtts://127.0.0.1:{port}", ca_file=str(tmp_path / "ca.crt")) as (source, _):
            assert source.problem is None
