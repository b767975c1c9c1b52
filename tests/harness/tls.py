"""Certificates for the loopback."""

import subprocess


def certificate(folder):
    """The PEM files of a new authority, of a certificate for `localhost` that it has signed, and of its key."""
    authority, chain, key = (folder / f"{name}.pem" for name in ("authority", "chain", "key"))
    new = [
        "openssl",
        "req",
        "-x509",
        "-nodes",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
    ]
    own = [
        "-addext",
        "subjectAltName=DNS:localhost,IP:127.0.0.1",
        "-addext",
        "basicConstraints=CA:FALSE",
    ]
    own += ["-CA", authority, "-CAkey", folder / "authority.key"]
    for name, out, secret, more in [
        ("Tests", authority, own[-1], []),
        ("localhost", chain, key, own),
    ]:
        command = [*new, "-subj", f"/CN={name}", "-out", out, "-keyout", secret, *more]
        subprocess.run(command, check=True, capture_output=True)
    return authority, chain, key
