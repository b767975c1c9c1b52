"""Whose address a failed login or a registration counts against, behind proxies and replicas."""

import itertools
import re
import shutil
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests
from requests.adapters import HTTPAdapter

from harness.accounts import registration
from harness.editing import make, photo
from harness.museum import PASSWORD, Museum
from harness.scaled import Scaled
from harness.servers import ROOT, Process, Sipi, free_port
from harness.tls import certificate

DEPLOY = ROOT / "deploy"
PROXY = "127.0.0.1"
TRUSTING = {"KNORA_TRUSTED_PROXY": PROXY}
ATTEMPTS = 10
_hosts = itertools.count(2)


class Bound(HTTPAdapter):
    def __init__(self, address):
        self.address = address
        super().__init__()

    def init_poolmanager(self, *arguments, **options):
        super().init_poolmanager(*arguments, source_address=(self.address, 0), **options)


class Peer:
    """Connects from `address`, by default one that no other has, and may say whom it forwards."""

    def __init__(self, address=None, forwarded=None, authority=True):
        self.address = address or f"127.0.0.{next(_hosts)}"
        self.forwarded, self.authority = forwarded, authority

    def forwarding(self, addresses):
        return Peer(self.address, addresses, self.authority)

    def status(self, method, url, **options):
        with requests.Session() as http:
            http.trust_env, http.verify = False, self.authority
            for scheme in ("http://", "https://"):
                http.mount(scheme, Bound(self.address))
            headers = {"X-Forwarded-For": self.forwarded}
            return http.request(method, url, headers=headers, timeout=60, **options).status_code


def fresh_address():
    """Of a range for documentation. It is only ever named in a header."""
    return f"192.0.2.{next(_hosts)}"


def login(url, method="POST", **options):
    """A function that sends a peer's password for `creator`, and returns the status."""
    return lambda peer, password=PASSWORD: peer.status(
        method, url, auth=("creator@example.org", password.encode()), **options
    )


def guess(attempt, peers):
    """Uses up the attempts with wrong passwords, which `peers` send in turn."""
    for number, peer in zip(range(ATTEMPTS), itertools.cycle(peers)):
        assert attempt(peer, f"guess {number}") in (401, 403)


def assert_locked_out_alone(attempt, guesser, other):
    assert attempt(guesser) == 200
    guess(attempt, [guesser])
    assert attempt(guesser) in (401, 403, 429)
    assert attempt(other) == 200


def assert_forging_is_useless(attempt, forger, other):
    guess(attempt, [forger.forwarding(fresh_address()) for _ in range(ATTEMPTS)])
    for claim in (fresh_address(), other.address, f"{fresh_address()}, {PROXY}", None):
        assert attempt(forger.forwarding(claim)) in (401, 403, 429)
    assert attempt(other) == 200


def nginx(folder, server, ports, chain, key):
    """On `deploy/nginx.conf`, with this server's ports and files."""
    site = (DEPLOY / "nginx.conf").read_text()
    for port in ports:
        site = site.replace("listen 443", f"listen 127.0.0.1:{port}", 1)
    ours = {"3333": urlsplit(server.api).port, "1024": urlsplit(server.media).port}
    ours |= {"/etc/ssl/example.org/chain.pem": chain, "/etc/ssl/example.org/key.pem": key}
    ours |= {"/var/log/nginx": folder}
    site = re.sub("|".join(rf"(?<!\d){it}(?!\d)" for it in ours), lambda it: str(ours[it[0]]), site)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{it}_temp_path {it};" for it in kinds)
    (folder / "nginx.conf").write_text(
        f"pid pid; daemon off; master_process off; events {{}} http {{ {folders} {site} }}"
    )
    program = shutil.which("nginx") or "/usr/sbin/nginx"
    command = [program, "-p", folder, "-e", "stderr", "-c", "nginx.conf"]
    urls = [f"http://localhost:{port}" for port in ports]
    return Process(command, urls, folder / "nginx.log", any_status=True)


def private_image(server):
    """The path of its `info.json`."""
    creator = server.client("creator")
    return urlsplit(creator.file_base(make(creator, "Picture", file=photo()))).path + "/info.json"


@pytest.fixture
def site(tmp_path, request):
    """The museum behind nginx, in one process unless the parameter is true."""
    (authority, chain, key), ports = certificate(tmp_path), [free_port(), free_port()]
    split = getattr(request, "param", False)
    with (
        Museum(tmp_path, "--preflight-cache-ttl", 0, env=TRUSTING, split=split) as server,
        nginx(tmp_path, server, ports, chain, key),
    ):
        api, media = (f"https://localhost:{port}" for port in ports)
        one, other = (Peer(it, authority=str(authority)) for it in ("127.0.0.2", "127.0.0.3"))
        yield SimpleNamespace(server=server, api=api, media=media, one=one, other=other)


@pytest.fixture(scope="module")
def trusting(tmp_path_factory):
    with Museum(tmp_path_factory.mktemp("trusting"), env=TRUSTING) as server:
        yield server


def test_behind_nginx_wrong_passwords_lock_out_their_sender_alone(site):
    assert_locked_out_alone(login(f"{site.api}/v1/session"), site.one, site.other)


def test_behind_nginx_a_forged_header_does_not_dodge_the_throttle(site):
    assert_forging_is_useless(login(f"{site.api}/v1/session"), site.one, site.other)


@pytest.mark.parametrize("site", [False, True], ids=["one-process", "two-processes"], indirect=True)
def test_behind_nginx_the_media_server_tells_its_clients_apart(site):
    attempt = login(site.media + private_image(site.server), "GET")
    assert_forging_is_useless(attempt, site.one, site.other)


def test_behind_nginx_registrations_are_counted_for_each_client(site):
    register = lambda peer: peer.status("POST", f"{site.api}/v1/users", json=registration())
    assert [register(site.one) for _ in range(ATTEMPTS + 1)] == [200] * ATTEMPTS + [429]
    assert register(site.one.forwarding(fresh_address())) == 429
    assert register(site.other) == 200


def test_the_example_settings_trust_the_example_proxy(tmp_path):
    with Museum(tmp_path, "--config", DEPLOY / "knora.toml") as server:
        clients = [Peer(PROXY, fresh_address()) for _ in range(2)]
        assert_locked_out_alone(login(f"{server.api}/v1/session"), *clients)


@pytest.mark.parametrize(
    ("method", "path"),
    [("GET", "/v1/authenticate"), ("GET", "/v2/authentication"), ("GET", "/admin/projects")],
)
def test_every_api_counts_against_the_forwarded_client(trusting, method, path):
    clients = [Peer(PROXY, fresh_address()) for _ in range(2)]
    assert_locked_out_alone(login(trusting.api + path, method), *clients)


def test_the_header_of_a_peer_that_is_not_trusted_is_ignored(trusting):
    assert_forging_is_useless(login(f"{trusting.api}/v1/session"), Peer(), Peer())


def test_without_the_setting_no_header_is_believed(museum):
    assert_forging_is_useless(login(f"{museum.api}/v1/session"), Peer(PROXY), Peer())


def test_the_client_is_the_last_forwarded_address_that_is_not_trusted(tmp_path):
    with Museum(tmp_path, env={"KNORA_TRUSTED_PROXY": "127.0.0.0/24"}) as server:
        attempt = login(f"{server.api}/v1/session")
        client, claimed = fresh_address(), fresh_address()
        chains = [client, f"{claimed}, {client}", f"{claimed},{client}, 127.0.0.200, 127.0.0.1"]
        guess(attempt, [Peer(forwarded=it) for it in chains])
        assert attempt(Peer(PROXY, client)) == 429
        assert attempt(Peer(PROXY, claimed)) == 200
        assert attempt(Peer(PROXY, f"{client}, {claimed}")) == 200
        assert attempt(Peer("127.0.1.1", client)) == 200


def test_a_header_that_names_no_address_does_not_dodge_the_throttle(tmp_path):
    with Museum(tmp_path, env=TRUSTING) as server:
        attempt = login(f"{server.api}/v1/session")
        guess(attempt, [Peer(PROXY, f"{fresh_address()}, nobody-{it}") for it in range(ATTEMPTS)])
        assert attempt(Peer(PROXY, f"{fresh_address()}, somebody")) == 429
        assert attempt(Peer()) == 200


def test_several_proxies_can_be_trusted(tmp_path):
    flags = ["--trusted-proxy", "127.0.1.1", "--trusted-proxy", "127.0.2.0/24"]
    with Museum(tmp_path, *flags) as server:
        attempt, client = login(f"{server.api}/v1/session"), fresh_address()
        guess(attempt, [Peer("127.0.1.1", client), Peer("127.0.2.9", client)])
        assert attempt(Peer("127.0.1.1", client)) == 429
        assert attempt(Peer("127.0.1.1", fresh_address())) == 200
        assert attempt(Peer("127.0.1.2", client)) == 200


def test_a_replica_tells_the_writer_who_its_client_is(tmp_path):
    with Scaled(tmp_path, env=TRUSTING) as server:
        attempt, guesser = login(f"{server.api}/v1/session"), Peer()
        assert_forging_is_useless(attempt, guesser, Peer())
        assert login(f"{server.writer_url}/v1/session")(guesser) == 429
        assert_locked_out_alone(attempt, *(Peer(PROXY, fresh_address()) for _ in range(2)))


@pytest.mark.parametrize("route", ["image", "upload"])
def test_a_media_server_tells_the_api_whose_password_it_passes_on(tmp_path, route):
    with Museum(tmp_path, "--preflight-cache-ttl", 0, env=TRUSTING, split=True) as server:
        attempts = {
            "image": login(server.media + private_image(server), "GET"),
            "upload": login(f"{server.media}/make_thumbnail", files={"file": ("a.txt", "Text")}),
        }
        guesser = Peer()
        assert_locked_out_alone(attempts[route], guesser, Peer())
        assert login(f"{server.api}/v1/session")(guesser) == 429


def test_an_api_does_not_believe_a_media_server_that_it_does_not_trust(tmp_path):
    with Museum(tmp_path, "--preflight-cache-ttl", 0, split=True) as server:
        guesser, direct = Peer(), login(f"{server.api}/v1/session")
        guess(login(server.media + private_image(server), "GET"), [guesser])
        assert [direct(guesser), direct(Peer(PROXY))] == [200, 429]


def test_sipi_server_takes_a_trusted_proxy_too(trusting, tmp_path):
    flags = ["--store", "store", "--api-url", trusting.api, "--trusted-proxy", "127.0.1.1"]
    with Sipi(tmp_path, *flags) as sipi:
        attempt = login(f"{sipi.url}/make_thumbnail", files={"file": ("a.txt", "Text")})
        assert_locked_out_alone(attempt, *(Peer("127.0.1.1", fresh_address()) for _ in range(2)))
