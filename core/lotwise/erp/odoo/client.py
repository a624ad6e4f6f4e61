"""Requests to Odoo, with every failure as a sentence.

http.client follows no redirect and uses no proxy, so the key goes to the given address alone.
"""

import json
import ssl
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from lotwise.erp.connector import Access, ErpError
from lotwise.inputs.messages import quoted

Record = dict[str, Any]

PAGE = 2000  # records
_LONGEST_MESSAGE = 400  # characters of Odoo's own
_RIGHTS = "The key's user needs the User rights of Inventory, Manufacturing and Purchase, and Sales for all documents."


class NoSuchModel(ErpError):
    """Its app is not installed."""


class Client:
    def __init__(self, access: Access) -> None:
        self._access, self.context = access, dict[str, Any]()
        try:
            self._address = address = urlsplit(access.url.strip())
            is_plain = address.hostname and address.port != 0 and not (address.query or address.fragment)
        except ValueError:
            is_plain = False
        if not is_plain or address.scheme not in ("http", "https") or "@" in address.netloc:
            raise ErpError("Odoo's address must be like https://odoo.example.com, with no login, password or query.")
        # The browser's address bar shows a page under /odoo or /web, where the API is not.
        self._root = next(
            (address.path.partition(page)[0] for page in ("/odoo", "/web") if page in address.path), address.path
        )
        self._where = f"{address.scheme}://{address.netloc}"
        for name, text in (("key", access.key), ("database", access.database)):
            if not (text and text.isascii() and text.isprintable()):
                raise ErpError(f"Odoo's {name} is blank, or holds a character that it cannot have. Enter it again.")

    def call(self, model: str, method: str, **arguments: Any) -> Any:
        status, body = self._post(f"/json/2/{model}/{method}", {"context": self.context} | arguments)
        try:
            answer = json.loads(body)
        except ValueError:
            raise self._refusal(status, None, model) from None
        if status != 200:
            raise self._refusal(status, answer, model)
        return answer

    def records(self, model: str, fields: str, domain: list[Any] | None = None) -> list[Record]:
        """All that match. Pages follow the ids, so a record that is added meanwhile shifts nothing."""
        found: list[Record] = []
        while True:
            after = [["id", ">", found[-1]["id"] if found else 0]]
            page = self.call(
                model, "search_read", domain=after + (domain or []), fields=fields.split(), order="id", limit=PAGE
            )
            if not isinstance(page, list) or not all(isinstance(x, dict) and "id" in x for x in page):
                raise self._refusal(200, None, model)
            found += page
            if len(page) < PAGE:
                return found

    def optional_records(self, model: str, fields: str, domain: list[Any] | None = None) -> list[Record]:
        try:
            return self.records(model, fields, domain)
        except NoSuchModel:
            return []

    def _post(self, route: str, arguments: dict[str, Any]) -> tuple[int, bytes]:
        access, address = self._access, self._address
        kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
        connection = kind(address.hostname or "", address.port, timeout=access.timeout)
        headers = {"Authorization": f"bearer {access.key}", "X-Odoo-Database": access.database}
        try:
            body = json.dumps(arguments).encode()
            connection.request(
                "POST", self._root.rstrip("/") + route, body, headers | {"Content-Type": "application/json"}
            )
            answer = connection.getresponse()
            return answer.status, answer.read()
        except TimeoutError:
            text = f"{self._where} did not answer within {access.timeout:g} s. Try again, or give a longer --timeout."
        except ssl.SSLError as error:
            text = f"No secure connection to {self._where} ({error.reason}). Check the address and its certificate."
        except (OSError, HTTPException, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "it was cut off"
            text = f"The connection to {self._where} failed: {cause}. Check the address and the network, and try again."
        finally:
            connection.close()
        raise ErpError(text)

    def _refusal(self, status: int, answer: Any, model: str) -> ErpError:
        said = str(answer.get("message", "")) if isinstance(answer, dict) else ""
        said = " ".join(said.replace(self._access.key, "…").split())[:_LONGEST_MESSAGE]
        database = quoted(self._access.database)
        if status == 401:
            return ErpError(
                f"Odoo does not accept the key for the database {database}. It may have expired: make a new one in "
                "Odoo, under My Preferences > Security."
            )
        if status == 403 and said:
            return ErpError(f"Odoo refuses access to {model}. {_RIGHTS} It says: {said}")
        if status == 404 and said:
            return NoSuchModel(f"Odoo has no {model}: install the app that it belongs to. It says: {said}")
        if 300 <= status < 400:
            return ErpError(
                f"{self._where} leads on to another address, and the key is not sent on. Give the last one."
            )
        if said:
            return ErpError(f"Odoo refuses a request for {model}. It says: {said}")
        if status >= 500:
            return ErpError(f"{self._where} has a fault of its own (HTTP {status}). Try again later.")
        return ErpError(
            f"{self._where} does not answer as Odoo 19 does (HTTP {status}). Check the address, and that it has a "
            f"database {database}."
        )
