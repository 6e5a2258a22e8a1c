import datetime

import pytest
import trustme


@pytest.fixture(scope="session")
def pem(tmp_path_factory):
    """Maps a name such as `server.key` to the path of a freshly made PEM file."""
    folder = tmp_path_factory.mktemp("pem")
    ours, theirs = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca.crt")
    theirs.cert_pem.write_to_path(folder / "other-ca.crt")
    for name, issued in {
        "server": ours.issue_cert("127.0.0.1"),
        "client": ours.issue_cert("client.example"),
        "expired": ours.issue_cert("127.0.0.1", not_after=datetime.datetime(2001, 1, 1)),
        "stranger": theirs.issue_cert("client.example"),
    }.items():
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    return lambda name: str(folder / name)
