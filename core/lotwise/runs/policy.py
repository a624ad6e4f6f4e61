"""Access rules: who may use this server. `ui.access` applies them to the pages."""

import hashlib
import hmac
import ipaddress
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar
from urllib.parse import urlsplit

from lotwise.runs.database import Database, StorageError
from lotwise.runs.records import RunsError

MODES = ("local", "password", "oidc", "public")
SHORTEST_PASSWORD = 12
SIGN_IN_DAYS = 14
_COOKIE_DAYS = 30  # how long Streamlit keeps an OpenID sign-in
_DAY = 86_400  # seconds
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "x-original-", "via", "cf-connecting-ip", "true-client-ip")
_IPV6_SITE_BITS = 64  # one connection has all the addresses that share these


@dataclass(frozen=True)
class Policy:
    mode: str = "local"
    password: str = field(default="", repr=False)
    allowed_users: frozenset[str] = frozenset()  # addresses, and whole domains as "@example.com"

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Policy":
        """The policy in the environment or the secrets. Raises RunsError for a mode that is only half set up."""
        mode = str(settings.get("LOTWISE_ACCESS") or "local").strip().lower()
        password, users = str(settings.get("LOTWISE_PASSWORD") or ""), settings.get("LOTWISE_ALLOWED_USERS") or ()
        users = users.replace(",", " ").split() if isinstance(users, str) else users
        if mode not in MODES:
            raise RunsError(f"LOTWISE_ACCESS must be one of: {', '.join(MODES)}.")
        if mode == "password" and len(password) < SHORTEST_PASSWORD:
            raise RunsError(f"LOTWISE_PASSWORD must be set, with {SHORTEST_PASSWORD} characters or more.")
        if mode == "oidc" and not (users and settings.get("auth")):
            raise RunsError("OpenID Connect needs LOTWISE_ALLOWED_USERS, and an [auth] section in the secrets.")
        return cls(mode, password, frozenset(str(user).strip().lower() for user in users))

    @property
    def has_sign_in(self) -> bool:
        return self.mode in ("password", "oidc")

    def is_password(self, attempt: str) -> bool:
        return hmac.compare_digest(*(hashlib.sha256(text.encode()).digest() for text in (attempt, self.password)))

    def allows(self, claims: Mapping[str, Any]) -> bool:
        """Whether an OpenID account's email is on the allow-list, and not marked as unverified."""
        email = str(claims.get("email") or "").lower()
        if email.count("@") != 1 or str(claims.get("email_verified", True)).lower() != "true":
            return False
        return email in self.allowed_users or email[email.index("@") :] in self.allowed_users


def owner_of(*identity: object) -> str:
    """The owner id of a visitor. It is a digest, so a copy of the database lets nobody pass as them."""
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def is_local_request(peer: str | None, headers: Mapping[str, str]) -> bool:
    """Whether a request comes from a browser on this machine, not through a proxy. `peer` is None for loopback."""
    headers = {name.lower(): value for name, value in headers.items()}
    if any(name.startswith(_PROXY_HEADERS) for name in headers):
        return False
    try:
        # A proxy that adds no header and rewrites Host still passes on the Origin of the visitor's page.
        hosts = [urlsplit(f"//{headers.get('host', '')}").hostname]
        hosts += [urlsplit(headers["origin"]).hostname] if "origin" in headers else []
        return all(_is_loopback(host or "") for host in (*hosts, peer or "localhost"))
    except ValueError:
        return False


def _is_loopback(host: str) -> bool:
    return host == "localhost" or ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback


def visitor_address(peer: str | None, headers: Mapping[str, str]) -> str:
    """The address that wrong passwords are counted against. A proxy on a private network may name its visitor's."""
    forwarded = next((value for name, value in headers.items() if name.lower() == "x-forwarded-for"), "")
    address = _address(peer or "127.0.0.1")
    if address is not None and not address.is_global:
        address = _address(forwarded.rpartition(",")[2]) or address  # the proxy's own entry is the last
    if isinstance(address, ipaddress.IPv6Address):
        return str(ipaddress.IPv6Network((int(address), _IPV6_SITE_BITS), strict=False))
    return str(address or peer)


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text.strip().removeprefix("::ffff:"))
    except ValueError:
        return None


class Throttle:
    """Caps wrong passwords in any minute.

    A browser that is held back adds no more, so colleagues at its address still get in. The wider caps are for a
    guesser who changes browsers, or addresses.
    """

    WINDOW, BROWSER, ADDRESS, ALL = 60.0, 5, 20, 100

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._failures: deque[tuple[float, str, str]] = deque()

    def attempt(self, address: str, is_right: Callable[[], bool], browser: str = "") -> bool:
        with self._lock:
            now = self._clock()
            while self._failures and self._failures[0][0] <= now - self.WINDOW:
                self._failures.popleft()
            near = [other for _, where, other in self._failures if where == address]
            if near.count(browser) >= self.BROWSER or len(near) >= self.ADDRESS or len(self._failures) >= self.ALL:
                raise RunsError("Too many wrong passwords. Wait a minute, then try again.")
            if is_right():
                return True
            self._failures.append((now, address, browser))
            return False


class SignIn:
    """One browser's sign-in with the team password. It ends when the password changes."""

    _unsaved: ClassVar[set[str]] = set()  # a full disk must not lock the team out of its saved runs

    def __init__(self, database: Database, policy: Policy, browser_key: str) -> None:
        self._database = database
        self._digest = hmac.new(browser_key.encode(), policy.password.encode(), "sha256").hexdigest()

    def is_valid(self) -> bool:
        query = "SELECT 1 FROM sign_ins WHERE digest = ? AND expires > ?"
        return self._digest in self._unsaved or bool(self._database.rows(query, self._digest, time.time()))

    def begin(self) -> None:
        try:
            self._database.rows("REPLACE INTO sign_ins VALUES (?, ?)", self._digest, time.time() + SIGN_IN_DAYS * _DAY)
        except StorageError:
            self._unsaved.add(self._digest)

    def end(self) -> None:
        self._unsaved.discard(self._digest)
        self._database.rows("DELETE FROM sign_ins WHERE digest = ?", self._digest)


class OpenIdSignIn:
    """One tab's OpenID sign-in. A tab keeps its account when the cookie goes, so sign-outs are recorded here."""

    def __init__(self, database: Database, claims: Mapping[str, Any], browser_key: str, opened: float) -> None:
        """`opened` is when the tab connected."""
        self._database, self._opened = database, opened
        self._digest = owner_of("signed out", claims.get("iss"), claims.get("sub"), browser_key)

    def is_valid(self) -> bool:
        query = "SELECT 1 FROM sign_outs WHERE digest = ? AND moment >= ?"
        return not self._database.rows(query, self._digest, self._opened)

    def end(self) -> None:
        now = time.time()
        self._database.rows("REPLACE INTO sign_outs VALUES (?, ?, ?)", self._digest, now, now + _COOKIE_DAYS * _DAY)
