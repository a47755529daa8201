"""Without the token a visitor gets nothing; with it, pages, but no code and no files."""

import asyncio
import http.client
import json
import re
import uuid
from urllib.parse import urlsplit

import pytest
from tornado.httpclient import HTTPClientError
from tornado.websocket import websocket_connect

from pvwidgets.laboratory.scene import from_data
from pvwidgets.laboratory.settings import Setting
from pvwidgets.parts.files import Upload
from pvwidgets.serving import access, cli
from tests.browser import driving

TOKEN = "open-sesame"
KERNEL = str(uuid.UUID(int=1))


@pytest.fixture(scope="module")
def server():
    with driving.dashboards(options=["--token", TOKEN, "--base-url", "solar"]) as running:
        yield running


def ask(server, path, method="GET", **headers):
    """Return the status, text and headers of an answer. The path goes as it is written."""
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=180)
    connection.request(method, path, headers=headers)
    answer = connection.getresponse()
    return answer.status, answer.read().decode(errors="replace"), answer.headers


def ask_with_token(server, path, method="GET"):
    return ask(server, f"/solar/{path}", method, Authorization=f"token {TOKEN}")


@pytest.mark.parametrize(
    "path",
    ["", "voila/render/cell.ipynb", "voila/tree", "voila/static/voila.js", "voila/files/cell.ipynb",
     "voila/templates/pvwidgets/static/voila.js", "voila/api/contents", f"api/kernels/{KERNEL}",
     f"api/kernels/{KERNEL}/channels", "voila/labextensions/bqplot/package.json"],
)  # fmt: skip
def test_no_route_answers_without_the_token(server, path):
    for query, said in (("", "A token is needed"), ("?token=wrong", "That is not the token")):
        status, text, _ = ask(server, f"/solar/{path}{query}")
        assert (status, said in text) == (403, True)
    assert not server.kernels()


def test_the_token_is_printed_and_a_cookie_then_stands_for_it(server):
    assert f"{server.url}/solar/?token={TOKEN}" in server.printed()
    script = "/solar/voila/static/voila.js"
    status, _, headers = ask(server, f"{script}?token={TOKEN}")
    (cookie,) = (it for it in headers.get_all("Set-Cookie") if it.startswith("pvwidgets"))
    assert (status, "HttpOnly" in cookie, TOKEN in cookie) == (200, True, False)
    pair = cookie.partition(";")[0]
    assert ask(server, script, Cookie=pair)[0] == 200
    assert ask(server, script, Cookie=pair + "0")[0] == 403


def test_the_token_opens_no_file_and_starts_no_kernel_of_the_visitors_own(server, tmp_path):
    secret = tmp_path / "secret.png"
    secret.write_text("private words")
    climb = "../" * 12 + str(secret).lstrip("/")
    folders = "files static render api/contents templates/pvwidgets/static labextensions"
    for route in ["api/contents/", *(f"voila/{folder}/" for folder in folders.split())]:
        for path in (climb, climb.replace("/", "%2F"), str(secret)):
            status, text, _ = ask_with_token(server, route + path)
            assert status != 200
            assert "private words" not in text
    assert ask_with_token(server, "voila/files/cell.ipynb")[0] in (403, 404)
    for route in ("api/kernels", "api/sessions", "api/terminals"):
        assert ask_with_token(server, route, "POST")[0] in (403, 404, 405)


def test_a_pages_kernel_runs_no_code_for_its_visitor(server, tmp_path):
    text = ask_with_token(server, "voila/render/sunlight.ipynb")[1]
    kernel = re.search(r'"kernelId": "([\w-]+)"', text)[1]
    address = f"ws{server.url[4:]}/solar/api/kernels/{kernel}/channels"
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"

    async def talk():
        with pytest.raises(HTTPClientError, match="403"):
            await websocket_connect(address)
        socket = await websocket_connect(f"{address}?token={TOKEN}")
        for kind in ("execute", "inspect", "complete", "debug", "kernel_info"):
            header = {
                "msg_id": kind,
                "msg_type": f"{kind}_request",
                "session": "",
                "version": "5.3",
            }
            content = {"code": code, "silent": False, "cursor_pos": 0, "detail_level": 0}
            message = {"header": header, "parent_header": {}, "metadata": {}, "content": content}
            await socket.write_message(json.dumps(message | {"channel": "shell"}))
        answered = set()
        while "kernel_info" not in answered:  # A kernel answers in order.
            reply = json.loads(await socket.read_message())
            if reply["channel"] == "shell":
                answered.add(reply["parent_header"]["msg_id"])
        socket.close(1000)
        return answered

    assert asyncio.run(asyncio.wait_for(talk(), 120)) == {"kernel_info"}
    assert not (tmp_path / "ran").exists()


def test_a_token_is_made_only_for_a_host_that_others_can_reach():
    assert access.token_for("127.0.0.1", "") == access.token_for("localhost", "") == ""
    made = {access.token_for(host, "") for host in ("0.0.0.0", "", "192.0.2.1")}
    assert len(made) == 3
    assert all(len(token) == 32 for token in made)
    assert access.token_for("0.0.0.0", "mine") == "mine"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--max-pages", "0"], "from 1 to 1000"),
        (["--base-url", "/a b/"], "such as /solar/"),
        (["--base-url", "/../"], "such as /solar/"),
        (["--token", ""], "the token is empty"),
        (["--token", "x", "warm"], "for the dashboards"),
    ],
)
def test_bad_options_are_refused_in_words(arguments, said, capsys):
    with pytest.raises(SystemExit):
        cli.main(arguments)
    assert said in capsys.readouterr().err


def test_an_address_cannot_pass_a_path_for_an_upload(tmp_path):
    received = []
    setting = Setting(Upload("open", lambda *file: received.append(file), received.append), "file")
    with pytest.raises(ValueError, match="not an uploaded file"):
        setting.put(from_data(["name.csv", str(tmp_path)]))
    setting.put(from_data({"file": "name.csv", "bytes": "1,2"}))
    assert received == [("name.csv", b"1,2")]
