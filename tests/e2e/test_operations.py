"""Running the services: HTTPS, metrics, logs, shutdown, a lost password, an old folder, and `deploy/`."""

import http.client
import json
import re
import shutil
import signal
import subprocess
import tarfile
import tomllib
from urllib.parse import urlsplit

import pytest
import requests
import yaml
from prometheus_client.openmetrics.parser import text_string_to_metric_families

from harness import v2
from harness.client import Client, enc, ok, picture
from harness.editing import make, photo, prop
from harness.museum import PASSWORD, Museum, new
from harness.servers import BIN, ROOT, ROOT_PASSWORD, Knora, Process, free_port, run, wait_until
from harness.tls import certificate

DEPLOY = ROOT / "deploy"


def over_https(server, api, media, authority):
    """Uploads as a browser would, and returns the answer for the image."""
    server.api, server.media, web = api, media, requests.Session()
    web.trust_env, web.verify = False, authority
    login = web.post(f"{api}/v1/session", auth=("member@example.org", PASSWORD.encode()))
    assert "Secure" in login.headers["Set-Cookie"]
    web.post(f"{media}/Knora_login", data={"sid": ok(login)["sid"]}).raise_for_status()
    name = ok(web.post(f"{media}/make_thumbnail", files={"file": photo()}))["filename"]
    body = new("Picture") | {"file": {"originalFilename": "a.jpg", "filename": name}}
    iri = ok(web.post(f"{api}/v1/resources", json=body))["res_id"]
    url = ok(web.get(f"{api}/v1/resources/{enc(iri)}"))["resinfo"]["locdata"]["path"]
    assert url.startswith(media)
    return web.get(url)


def test_both_services_speak_https(tmp_path, monkeypatch):
    authority, chain, key = certificate(tmp_path)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(authority))
    server = Museum(tmp_path, "--tls-certificate", chain, "--tls-key", key)
    urls = server.api_process.urls = [
        it.replace("http:", "https:") for it in server.api_process.urls
    ]
    with server:
        assert picture(over_https(server, *urls, authority)).width == 400
    done = run(
        "knora",
        "serve",
        "--data",
        server.data,
        "--tls-certificate",
        chain,
        "--tls-key",
        chain,
        check=False,
    )
    assert "chain.pem as PEM" in done.stderr


def test_the_nginx_example_serves_both_and_hides_the_rest(tmp_path):
    (authority, chain, key), ports = certificate(tmp_path), [free_port(), free_port()]
    api, media = (f"https://localhost:{port}" for port in ports)
    with Museum(tmp_path, "--public-url", api, "--media-public-url", media) as server:
        site = (DEPLOY / "nginx.conf").read_text()
        for port in ports:
            site = site.replace("listen 443", f"listen 127.0.0.1:{port}", 1)
        ours = {"3333": urlsplit(server.api).port, "1024": urlsplit(server.media).port}
        ours |= {"/etc/ssl/example.org/chain.pem": chain, "/etc/ssl/example.org/key.pem": key}
        site = re.sub(
            "|".join(rf"(?<!\d){it}(?!\d)" for it in [*ours, "/var/log/nginx"]),
            lambda it: str(ours.get(it[0], tmp_path)),
            site,
        )
        folders = "".join(
            f"{it}_temp_path {it};" for it in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            f"pid pid; daemon off; master_process off; events {{}} http {{ {folders} {site} }}"
        )
        command = [
            shutil.which("nginx") or "/usr/sbin/nginx",
            "-p",
            tmp_path,
            "-e",
            "stderr",
            "-c",
            "nginx.conf",
        ]
        with Process(
            command,
            [it.replace("https", "http") for it in (api, media)],
            tmp_path / "nginx.log",
            any_status=True,
        ):
            assert picture(over_https(server, api, media, authority)).width == 400
            for url in (f"{api}/metrics", f"{media}/metrics", f"{media}/convert_from_file"):
                assert requests.get(url, verify=authority).status_code == 404
            requests.get(f"{api}/v1/authenticate?password=in-the-query", verify=authority)
            log = (tmp_path / "knora-access.log").read_text
            wait_until(lambda: "/v1/authenticate" in log(), "the log")
    assert "in-the-query" not in log()


def test_the_units_pass_systemd_analyze(tmp_path):
    for unit in DEPLOY.glob("systemd/*.service"):
        (tmp_path / unit.name).write_text(unit.read_text().replace("/usr/local/bin", str(BIN)))
    units = sorted(tmp_path.iterdir())
    verified = subprocess.run(
        ["systemd-analyze", "verify", *units], capture_output=True, text=True, check=True
    )
    assert (len(units), verified.stderr) == (4, "")
    subprocess.run(
        ["systemd-analyze", "security", "--offline=true", "--threshold=20", *units],
        capture_output=True,
        check=True,
    )


def test_the_examples_name_only_settings_that_exist_and_the_file_names_all():
    usage = run("knora", "serve", "--help").stdout
    flags, variables = (
        set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", usage, re.MULTILINE)),
        set(re.findall(r"\[env: (\w+)", usage)),
    )
    example = re.sub(r"(?m)^# ([a-z0-9-]+ = )", r"\1", (DEPLOY / "knora.toml").read_text())
    assert set(tomllib.loads(example)) == flags - {"config", "help"}
    for path in DEPLOY.glob("compose*.yaml"):
        services = yaml.safe_load(path.read_text())["services"].values()
        named = {name for it in services if "build" in it for name in it["environment"]}
        assert named - variables == {"KNORA_ROOT_PASSWORD"}


def test_the_example_file_starts_a_server(tmp_path):
    with Knora(tmp_path, "--config", DEPLOY / "knora.toml") as server:
        ok(requests.get(f"{server.api}/ready"))
        ok(requests.get(f"{server.media}/ready"))


def test_metrics_count_requests_by_service_and_status(tmp_path):
    with Knora(tmp_path) as server:
        for url in [f"{server.api}/nothing"] * 3 + [f"{server.media}/knora/a/info.json"] * 2:
            requests.get(url)
        families = text_string_to_metric_families(requests.get(f"{server.api}/metrics").text)
    samples = {
        (it.name, *sorted(it.labels.values())): it.value
        for family in families
        for it in family.samples
    }
    assert [samples["http_requests_total", "404", it] for it in ("api", "media")] == [3, 2]
    assert samples["http_request_duration_seconds_count", "api"] >= 4
    assert 5e6 < samples["process_resident_memory_bytes",] < 5e9


def test_one_id_follows_a_request_through_both_logs_which_hold_no_secret(tmp_path):
    flags = ["--log-format", "json", "--access-log", "--loglevel", "debug"]
    with Museum(tmp_path, *flags, split=True) as server:
        member = server.client("member")
        created = member.create(new("Picture"), photo())
        member.get(
            member.locations(ok(created)["res_id"])[-1]["path"],
            headers={"X-Request-Id": "from-a-proxy"},
        )
        member.get("authenticate", params={"email": "root@example.com", "password": ROOT_PASSWORD})
        temporary = ok(member.make_thumbnail(photo()))
        odd = member.get(temporary["preview_path"], headers={"X-Request-Id": 'a" b'})
        logs = "".join(it.output() for it in server.processes)
    lines = [json.loads(line) for line in logs.splitlines() if line.startswith("{")]
    steps = lambda request: sorted(
        (it["service"], it["path"].split("/")[1]) for it in lines if it.get("request") == request
    )
    assert steps(created.headers["X-Request-Id"]) == [
        ("api", "v1"),
        ("media", "convert_from_binaries"),
    ]
    assert steps("from-a-proxy") == [("api", "v1"), ("media", "knora")]
    assert odd.headers["X-Request-Id"].isalnum()
    assert [
        it
        for it in (ROOT_PASSWORD, PASSWORD, member.sid, server.secret, temporary["filename"])
        if it in logs
    ] == []


def test_a_request_that_is_under_way_is_finished_at_shutdown(tmp_path):
    with Museum(tmp_path) as server:
        member, body = server.client("member"), json.dumps(new("Thing", "Last")).encode()
        connection = http.client.HTTPConnection(urlsplit(server.api).netloc)
        headers = {
            "Content-Length": len(body),
            "Content-Type": "application/json",
            "Expect": "100-continue",
        }
        connection.request(
            "POST", "/v1/resources", headers=headers | {"Authorization": f"Bearer {member.sid}"}
        )
        assert connection.sock.recv(100).startswith(b"HTTP/1.1 100")
        server.api_process.child.send_signal(signal.SIGTERM)

        def is_closed():
            try:
                return not requests.get(f"{server.api}/health")
            except requests.ConnectionError:
                return True

        wait_until(is_closed, "the port to close")
        connection.send(body)
        iri = json.load(connection.getresponse())["res_id"]
        assert server.api_process.child.wait(60) == 0
        server.start()
        member.resource(iri)


def test_no_destructor_runs_under_the_threads_that_have_the_store(tmp_path):
    """With LD_DEBUG, glibc reports the libraries that it sets up and those that it tears down."""
    done = run(
        "knora", "import", "--data", tmp_path, "absent.ttl", check=False, env={"LD_DEBUG": "libs"}
    )
    assert (done.returncode, "calling init" in done.stderr) == (1, True)
    assert "calling fini" not in done.stderr


def test_a_lost_password_is_reset_and_the_old_sessions_end(tmp_path):
    with Museum(tmp_path) as server:
        root = server.client("root")
        server.stop()
        password = server.command("reset-password").stdout.split()[5]
        assert (
            "has the address"
            in server.command("reset-password", "--user", "no@example.org", check=False).stderr
        )
        server.start()
        assert root.get("session").status_code == 401
        ok(Client(server, "root@example.com", password).get("/admin/users"))


@pytest.mark.parametrize(("program", "word"), [("knora", "backup"), ("sipi", "convert")])
def test_bash_completes_a_command(program, word):
    script = run(program, "completions", "bash").stdout
    script += f"\nCOMP_WORDS=({program} {word[:3]}) COMP_CWORD=1; _{program} {program} {word[:3]} {program}; echo $COMPREPLY"
    assert (
        subprocess.run(["bash"], input=script, capture_output=True, text=True, check=True).stdout
        == f"{word}\n"
    )


def test_a_data_folder_of_format_1_opens_whole(tmp_path):
    """It is the museum after a kill: its last resource is in the journal alone, and it has no index."""
    with tarfile.open(ROOT / "tests/fixtures/format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    with Museum(tmp_path, fresh=False) as server:
        member = server.client("member")
        assert prop(member, "http://rdfh.ch/0E01/in-the-journal", "title")["values"] == [
            {"utf8str": "Größe"}
        ]
        url = member.locations("http://rdfh.ch/0E01/stored")[-1]["path"]
        assert (picture(member.get(url)).size, server.client().get(url).status_code) == (
            (60, 40),
            401,
        )
        assert len(v2.nodes(v2.short(v2.fetch(member, "/v2/search", "thing")))) == 2
        make(member)
        server.stop()
        assert "Verified 1 uploads" in server.command("check", "--files").stderr
