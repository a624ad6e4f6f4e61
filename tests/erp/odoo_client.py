"""A live Odoo, used through the routes behind its Export and Import dialogs."""

import json
import re
from urllib.parse import unquote, urlsplit

import requests

_CSV_OPTIONS = {"quoting": '"', "separator": "", "encoding": ""}  # as the dialog starts: Odoo works the last two out
_TIMEOUT = 300


class Odoo:
    def __init__(self, address):
        """`address` is http://LOGIN:PASSWORD@HOST:PORT/DATABASE."""
        parts = urlsplit(address)
        self.url, self.http = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}", requests.Session()
        self.http.trust_env = False
        self.database = parts.path.strip("/")
        login = {"db": self.database, "login": unquote(parts.username), "password": unquote(parts.password)}
        self.context = self._json("/web/session/authenticate", login)["user_context"]
        self.token = re.search(r'csrf_token: "(\w+)"', self.http.get(f"{self.url}/odoo", timeout=_TIMEOUT).text)[1]

    def signed_in_as(self, login, password):
        return Odoo(self.url.replace("://", f"://{login}:{password}@") + f"/{self.database}")

    def call(self, model, method, *args, **kwargs):
        call = {"model": model, "method": method, "args": args, "kwargs": {"context": self.context} | kwargs}
        return self._json(f"/web/dataset/call_kw/{model}/{method}", call)

    def export(self, model, fields, domain=(), kind="xlsx"):
        """The file's name and bytes: a workbook with readable headers, or an import-compatible CSV."""
        columns = [{"name": field} | self._column(model, field) for field in fields]
        wanted = {"model": model, "fields": columns, "ids": False, "domain": domain, "context": self.context}
        answer = self._post(f"/web/export/{kind}", {"data": json.dumps(wanted | {"import_compat": kind == "csv"})})
        return unquote(answer.headers["Content-Disposition"].rpartition("''")[2]), answer.content

    def load(self, model, path):
        """Import a file with the columns as Odoo matches them itself. Returns the records' ids."""
        job = self.call("base_import.import", "create", {"res_model": model})
        self._post("/base_import/set_file", {"id": job}, files={"ufile": (path.name, path.read_bytes())})
        options = {"has_headers": True, "advanced": True, "keep_matches": False} | _CSV_OPTIONS
        preview = self.call("base_import.import", "parse_preview", job, options)
        assert "error" not in preview, preview["error"]
        fields = ["/".join(preview["matches"][str(place)]) for place in range(len(preview["headers"]))]
        assert fields == preview["headers"]
        outcome = self.call("base_import.import", "execute_import", job, fields, fields, preview["options"])
        assert not outcome["messages"], outcome["messages"]
        return outcome["ids"]

    def _column(self, model, path):
        name, _, rest = path.partition("/")
        field = self.call(model, "fields_get", [name], attributes=["string", "type", "relation"])[name]
        if not rest:
            return {"label": field["string"], "type": field["type"]}
        inner = self._column(field["relation"], rest)
        return inner | {"label": f"{field['string']}/{inner['label']}"}

    def _post(self, route, form, **more):
        answer = self.http.post(self.url + route, form | {"csrf_token": self.token}, timeout=_TIMEOUT, **more)
        assert answer.ok, answer.text
        return answer

    def _json(self, route, params):
        answer = self.http.post(self.url + route, json={"jsonrpc": "2.0", "params": params}, timeout=_TIMEOUT).json()
        assert "error" not in answer, answer["error"]["data"]["message"]
        return answer.get("result")
