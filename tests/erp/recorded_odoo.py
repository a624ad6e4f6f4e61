"""What a live Odoo replied to the connector on four Mondays, and a server on loopback that replies the same."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import patch

from lotwise.erp.connector import ErpError
from lotwise.erp.odoo.client import Client

RECORDING = Path(__file__).with_name("four_mondays.jsonl")  # the facts, and then an exchange a line
KEY = "5ec2e75ec2e75ec2e75ec2e7"
CUT = 0  # in place of a status: Odoo did the work, and the connection broke


class Recorder:
    def __init__(self):
        self.facts, self.exchanges = {}, []

    @contextmanager
    def step(self, name, cut_after=None):
        post = Client._post

        def recorded(client, route, arguments):
            status, body = post(client, route, arguments)
            is_cut = route.endswith(f"/{cut_after}")
            exchange = {"step": name, "route": route, "request": arguments, "status": CUT if is_cut else status}
            self.exchanges.append(json.loads(json.dumps(exchange)) | {"reply": json.loads(body)})
            if is_cut:
                raise ErpError("The connection was cut off.")
            return status, body

        with patch.object(Client, "_post", recorded):
            yield

    def save(self):
        RECORDING.write_text("".join(json.dumps(line) + "\n" for line in (self.facts, *self.exchanges)))


class RecordedOdoo(ThreadingHTTPServer):
    """Within a `step` it answers only that step's very requests. If `is_lenient`, any for the same fields will do."""

    def __init__(self, is_lenient=False):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.facts, *self._exchanges = map(json.loads, RECORDING.read_text().splitlines())
        self.url, self.is_lenient, self.requests = f"http://127.0.0.1:{self.server_port}", is_lenient, []
        self.where = ["--url", self.url, "--database", self.facts["database"]]
        self.fault, self.delay = None, 0  # a status, headers and body for every request; seconds
        self.go_to("pull 0")

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def go_to(self, *steps):
        self.expected, self._used = [x for step in steps for x in self._exchanges if x["step"] == step], set()

    @property
    def unused(self):
        return [x["route"] for place, x in enumerate(self.expected) if place not in self._used]

    def reply(self, route, request):
        self.requests.append((route, request))

        def fits(old):
            if not self.is_lenient:
                return (old["route"], old["request"]) == (route, request)
            fields = request.get("fields")
            return old["request"].get("fields") == fields and (old["route"] == route or fields == ["name"])

        places = [place for place, old in enumerate(self.expected) if fits(old)]
        if not places:
            return 422, {"message": f"Not recorded: {route} {request}"}
        unused = [place for place in places if self.is_lenient or place not in self._used]
        self._used.add(place := (unused or places[-1:])[0])
        old = self.expected[place]
        if self.is_lenient and route.endswith("mrp.workorder/search_read"):
            return 200, []  # those of other orders
        if self.is_lenient and route.endswith("/create"):
            return 200, (old["reply"] * len(request["vals_list"]))[: len(request["vals_list"])]
        return old["status"] or 200 * self.is_lenient, old["reply"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        time.sleep(self.server.delay)
        if self.server.fault:
            self._send(*self.server.fault)
        elif self.headers["Authorization"] != f"bearer {KEY}":
            self._send(401, {}, '{"name": "werkzeug.exceptions.Unauthorized", "message": "Invalid apikey"}')
        else:
            status, reply = self.server.reply(self.path, request)
            self._send(status, {}, json.dumps(reply))

    def _send(self, status, headers, body):
        if status != CUT and not self.server.delay:
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
