"""The smallest OpenID provider that `st.login` accepts. It signs in whichever address is typed."""

import json
import secrets
import threading
import time
from base64 import b64encode
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT_ID, CLIENT_SECRET = "lotwise", "client-secret-for-tests"
TOKEN_BYTES = 4096
FORM = '<form method="post"><label>Email <input name="email"></label><button>Continue</button></form>'


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer, path = self.server.issuer, urlsplit(self.path).path
        if path == "/authorize":
            self.answer(FORM, kind="text/html")
        elif path == "/sign-out":
            query = dict(parse_qsl(urlsplit(self.path).query))
            self.server.signed_out.append(jwt.decode(query["id_token_hint"], self.server.key).claims["email"])
            self.redirect(query["post_logout_redirect_uri"])
        elif path == "/keys":
            self.answer(json.dumps({"keys": [self.server.key.as_dict(private=False)]}))
        else:
            addresses = {"authorization_endpoint": "/authorize", "token_endpoint": "/token", "jwks_uri": "/keys"}
            addresses["end_session_endpoint"] = "/sign-out"
            self.answer(json.dumps({"issuer": issuer} | {name: issuer + end for name, end in addresses.items()}))

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        address = urlsplit(self.path)
        if address.path == "/authorize":
            query, code = dict(parse_qsl(address.query)), secrets.token_hex()
            self.server.codes[code] = {"sub": form["email"], "email": form["email"], "nonce": query["nonce"]}
            self.redirect(f"{query['redirect_uri']}?{urlencode({'code': code, 'state': query['state']})}")
        elif self.headers["Authorization"] != "Basic " + b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode():
            self.send_error(401)
        else:
            now, key = int(time.time()), self.server.key
            claims = {"iss": self.server.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 600, "email_verified": True}
            claims["groups"] = [secrets.token_urlsafe(27) for _ in range(70)]  # as a company's directory sends them
            token = jwt.encode({"alg": "RS256", "kid": key.kid}, claims | self.server.codes.pop(form["code"]), key)
            assert len(token) > TOKEN_BYTES
            tokens = {"access_token": secrets.token_urlsafe(TOKEN_BYTES)[:TOKEN_BYTES], "id_token": token}
            self.answer(json.dumps(tokens | {"token_type": "Bearer"}))

    def redirect(self, address):
        self.send_response(303)
        self.send_header("Location", address)
        self.end_headers()

    def answer(self, text, kind="application/json"):
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@contextmanager
def openid_provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.issuer, server.codes = f"http://127.0.0.1:{server.server_port}", {}
        server.metadata, server.signed_out = f"{server.issuer}/.well-known/openid-configuration", []
        server.key = RSAKey.generate_key(2048, {"kid": "only"})
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
