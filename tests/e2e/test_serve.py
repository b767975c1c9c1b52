"""Starting the server: the demo, settings, and the data folder."""

import pytest

from harness.client import Client, picture
from harness.servers import Knora, run


def test_the_demo_has_books_to_leaf_through_and_is_added_once(tmp_path):
    with Knora(tmp_path, "--demo", env={"KNORA_DEMO_PASSWORD": "demo"}) as server:
        server.kill()
        server.start()
        member, pages = Client(server, "member@example.org", "demo"), []
        for book in ("book-1", "book-2"):
            context = member.resource(f"http://rdfh.ch/0B00/{book}", reqtype="context")
            pages += context["resource_context"]["locations"]
        assert len(pages) == 5
        assert picture(member.get(pages[0][-1]["path"])).size == (2400, 3200)
        assert picture(Client(server).get(pages[0][-1]["path"])).size == (96, 128)
        assert len(list(server.media_folder.rglob("*.original"))) == 5


def test_a_flag_beats_a_variable_beats_the_file(tmp_path):
    config = tmp_path / "knora.toml"
    config.write_bytes(b'\xef\xbb\xbflanguage = "fr"\r\niiif_version = 2\r\ndemo = true\r\n')
    for number, (flags, env, expected) in enumerate(
        [
            ([], {}, "http://iiif.io/api/image/2/context.json"),
            ([], {"SIPI_IIIF_VERSION": "3"}, "http://iiif.io/api/image/3/context.json"),
            (
                ["--iiif-version", 2],
                {"SIPI_IIIF_VERSION": "3"},
                "http://iiif.io/api/image/2/context.json",
            ),
        ]
    ):
        with Knora(tmp_path, "--config", config, *flags, env=env) as server:
            base = Client(server).file_base("http://rdfh.ch/0B00/book-1-page-1")
            assert Client(server).get(f"{base}/info.json").json()["@context"] == expected, number


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("api_prot = 1", 'no setting "api_prot"'),
        ('api_port = "many"', "--api-port"),
        ('demo = true\nbind = "0.0.0.0"', "only on the loopback"),
    ],
)
def test_a_bad_setting_stops_the_start(tmp_path, setting, cause):
    (tmp_path / "knora.toml").write_text(setting)
    done = run("knora", "serve", "--config", "knora.toml", check=False, cwd=tmp_path)
    assert done.returncode != 0
    assert cause in done.stderr


def test_a_folder_in_use_or_of_a_newer_format_is_refused_by_name(tmp_path):
    with Knora(tmp_path) as server:
        assert "is in use" in run("knora", "serve", "--data", server.data, check=False).stderr
    (server.data / "format-version").write_text("2\n")
    assert "format version 2" in run("knora", "serve", "--data", server.data, check=False).stderr


@pytest.mark.parametrize(
    ("variables", "is_json"),
    [
        ({"KNORA_LOG_FORMAT": "json", "KNORA_ACCESS_LOG": "true"}, True),
        ({"SIPI_LOG_FORMAT": "json", "SIPI_ACCESS_LOG": "true"}, True),
        ({"KNORA_LOG_FORMAT": "text", "SIPI_LOG_FORMAT": "json", "SIPI_ACCESS_LOG": "true"}, False),
    ],
)
def test_a_variable_of_knora_beats_that_of_sipi_which_still_works(tmp_path, variables, is_json):
    with Knora(tmp_path, env=variables) as server:
        [line, *_] = [it for it in server.api_process.output().splitlines() if "answered" in it]
    assert line.startswith("{") == is_json


def test_the_help_of_knora_names_only_variables_of_its_own():
    usage = run("knora", "serve", "--help").stdout
    assert "KNORA_TLS_CERTIFICATE" in usage and "SIPI_" not in usage
