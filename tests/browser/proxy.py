"""nginx on loopback, with the hosting guide's configuration."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.browser.harness import ROOT, free_port, wait_for_port

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin") if os.name == "posix" else None


def write_certificate(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
    pem = serialization.Encoding.PEM
    (folder / "fullchain.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / "privkey.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


@contextmanager
def nginx(folder, upstream_port):
    """Only the ports and the certificate's folder differ from deploy/nginx.conf. Yields the dashboard's address."""
    port, site = free_port(), (ROOT / "deploy" / "nginx.conf").read_text()
    changes = {"listen 443": f"listen 127.0.0.1:{port}", ":8501": f":{upstream_port}", "/etc/ssl/lotwise": str(folder)}
    for old, new in changes.items():
        assert old in site
        site = site.replace(old, new)
    write_certificate(folder)
    temporary = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {temporary}\n{site} }}")
    log = folder / "nginx.log"
    with subprocess.Popen([NGINX, "-e", log, "-c", folder / "nginx.conf"]) as process:
        try:
            wait_for_port(port, process, log)
            yield f"https://127.0.0.1:{port}/lotwise"
        finally:
            process.kill()
