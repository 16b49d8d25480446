"""The main path in Firefox and WebKit, from a folder. Playwright cannot drive the ordinary ones."""

import json
import os
import re
import signal
import socket
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection

import websocket

PREFERENCES = {
    # As readers have it. Automation would otherwise let all files share one storage.
    "security.fileuri.strict_origin_policy": True,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
}
UNTIL = """const $ = (selector) => document.querySelector(selector);
const until = async (test) => {
    for (let k = 0; k < 1200 && !test(); k++) await new Promise((go) => setTimeout(go, 100));
    return test();
};"""


@contextmanager
def in_firefox(program, profile):
    """Yield a function that opens a page and runs a script in it, by WebDriver BiDi."""
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines), encoding="utf-8")
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port=0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(m[0] for line in process.stderr if (m := re.search(r"ws://\S+", line)))
            link = websocket.WebSocket()
            link.connect(
                f"{address}/session", suppress_origin=True, timeout=180, http_no_proxy=["*"]
            )

            def ask(method, **params):
                link.send(json.dumps({"id": 1, "method": method, "params": params}))
                reply = json.loads(link.recv())
                assert reply["type"] == "success", reply
                return reply["result"]

            def visit(path, script):
                ask("browsingContext.navigate", context=tab, url=path.as_uri(), wait="complete")
                source = f"(async () => {{ {UNTIL} {script} }})()"
                target = {"context": tab}
                done = ask("script.evaluate", expression=source, target=target, awaitPromise=True)
                assert done["type"] == "success", done
                return done["result"].get("value")

            with closing(link):
                ask("session.new", capabilities={})
                tab = ask("browsingContext.create", type="tab")["context"]
                yield visit
                ask("browser.close")
            process.wait(60)
        finally:
            process.kill()


@contextmanager
def in_webkit(command):
    """The same for the engine of Safari, by classic WebDriver."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def ask(path, method="POST", **body):
        with closing(HTTPConnection("127.0.0.1", port, timeout=240)) as link:
            link.request(method, f"/session{path}", json.dumps(body))
            reply = link.getresponse()
            value = json.load(reply)["value"]
        assert reply.status == 200, value
        return value

    def visit(path, script):
        ask(f"/{session}/url", url=path.as_uri())
        source = f"(async () => {{ {UNTIL} {script} }})().catch(String).then(arguments[0])"
        return ask(f"/{session}/execute/async", script=source, args=[])

    with subprocess.Popen([*command, f"--port={port}"], start_new_session=True) as process:
        try:
            for _ in range(300):
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            wanted = {"alwaysMatch": {"timeouts": {"script": 240_000}}}
            session = ask("", capabilities=wanted)["sessionId"]
            yield visit
            ask(f"/{session}", "DELETE")
        finally:
            os.killpg(process.pid, signal.SIGTERM)


STUDY = """await smallcircuitsProgress.ready;
    const change = async (cell, old, now) => {
        cell.querySelector(".sc-edit")?.click();
        const area = cell.querySelector("textarea");
        const edited = area.value.replace(old, now);
        if (edited === area.value) throw new Error(`The cell has no ${old}`);
        area.value = edited;
        area.oninput();
        area.onfocus();
        await until(() => cell.querySelector(".cm-content .tok-keyword"));
        cell.querySelector(".sc-run").click();
        await until(() => !cell.querySelector(".sc-working"));
    };
    const cells = [...document.querySelectorAll(".cell")];
    await change($(".tag_starter"), /A = [^]*exp\\(...\\)/,
        "end = drive / (1 - w); return end + (start - end) * np.exp(-t * (1 - w) / tau)");
    const pulse = cells.find((cell) => cell.textContent.includes("def pulse"));
    await change(pulse, "10.0 if", "30.0 if");
    const image = pulse.nextElementSibling.querySelector(".sc-yours img");
    await image?.decode();
    await new Promise((go) => setTimeout(go, 500));
    const said = [...document.querySelectorAll(".sc-output")].map((part) => part.textContent);
    const turn = "print(f'Turned {ring.Ring(16, 4.0).simulate(1, velocity=2).heading[-1]:.0f}')";
    const tell = (_, text) => said.push(text);
    await smallcircuitsPython.run(`from smallcircuits import ring; ${turn}`, null, tell);
    return `${said.join("")} Width: ${image?.naturalWidth}`;"""
READY = "await smallcircuitsProgress.ready; return "


def study(visit, site):
    said = visit(site / "chapters" / "01-autapse.html", STUDY)
    assert "my_rate_at passes" in said and "Width: 1024" in said and "Turned 2" in said, said


def come_back(visit, site):
    count = '$(".sc-count:not(:empty)").textContent'
    assert visit(site / "chapters" / "notation.html", READY + count).startswith("1 of")
    code = '[...document.querySelectorAll("textarea")].map((area) => area.value).join()'
    kept = visit(site / "chapters" / "01-autapse.html", READY + code)
    assert "end = drive" in kept and "30.0 if" in kept


def test_in_firefox_a_figure_follows_an_edit_and_all_is_there_the_next_day(firefox, site, tmp_path):
    for step in study, come_back:
        with in_firefox(firefox, tmp_path) as visit:
            step(visit, site)


def test_in_webkit_a_figure_follows_an_edit_and_all_is_there_on_return(webkit, site):
    with in_webkit(webkit) as visit:  # Its storage ends with the session.
        study(visit, site)
        come_back(visit, site)
