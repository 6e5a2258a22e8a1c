"""The commands that say who may answer under their own name. A running daemon follows at once."""

import logging
from typing import TYPE_CHECKING, Annotated, TypeAlias

import msgspec
from typer import Argument, Option

from streamcast.cli import options
from streamcast.cli.answer_commands import Url
from streamcast.cli.terminal import print_lines
from streamcast.config.addresses import parse_listen
from streamcast.config.schema import Config
from streamcast.sinks.text import printable

if TYPE_CHECKING:
    from streamcast.web.users import Users

log = logging.getLogger(__name__)

Name: TypeAlias = Annotated[str, Argument(metavar="NAME", help="As it is shown beside their answers.")]
Json: TypeAlias = Annotated[bool, Option("--json", help="Print JSON.")]


def _load(flags: options.Flags) -> tuple[Config, "Users"]:
    from streamcast.web.users import Users

    config = flags.load_sections("http", "state")
    return config, Users(config.http, config.state.dir)


@options.takes("state_dir", "listen")
def add_user(flags: options.Flags, name: Name, as_json: Json = False, url: Url = None) -> None:
    """Let a person answer under their own name, and print their sign-in link."""
    from streamcast.cli.daemon_client import DaemonClient
    from streamcast.web.operator_token import sign_in_link

    config, users = _load(flags)
    _, port = parse_listen(config.http.listen) or ("", 0)
    client = DaemonClient(config, url) if url or port else None
    token = users.add(name)
    page = url or config.http.public_url or (client.url if client else "")
    link = sign_in_link(page.rstrip("/"), token)
    facts = {"name": name, "token": token.decode(), "link": link}
    print_lines([msgspec.json.encode(facts).decode() if as_json else link])
    log.info("added %s to %s; the link is shown only this once", name, users.path)
    if not page:
        log.warning("warning: put the page's address before the link, or set http.public_url")
    if client and client.rejects(token):
        log.warning(
            "warning: the daemon at %s does not read that file; give the -c or --state-dir that it has",
            client.url,
        )


@options.takes("state_dir")
def remove_user(flags: options.Flags, name: Name) -> None:
    """End a person's sign-in at once. Their answers stay."""
    _load(flags)[1].remove(name)
    log.info("removed %s", printable(name))


@options.takes("state_dir")
def list_users(flags: options.Flags, as_json: Json = False) -> None:
    """List the people who can sign in, and after a tab the day that each was added."""
    users = _load(flags)[1]
    found = sorted(users.read().items())
    if as_json:
        listed = [{"name": name, "added": user.added} for name, user in found]
        print_lines([msgspec.json.encode({"users": listed}).decode()])
    elif found:
        print_lines(f"{printable(name)}\t{user.added:%Y-%m-%d}" for name, user in found)
    else:
        log.info("%s has no users", users.path)
