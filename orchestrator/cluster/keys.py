"""The TLS key that a coordinator and its workers share for one run.

Whoever can connect to a Dask port can run code as the user, and on a login node that includes
loopback. So every connection must show this key.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

from ..files import write_privately

CERTIFICATE, KEY = "certificate.pem", "key.pem"
_VALID_EITHER_WAY = timedelta(days=3650)
"""Dask's own certificates start now, so a node whose clock is a little slow refuses them."""


@dataclass(frozen=True)
class Keys:
    certificate: str
    key: str = field(repr=False)

    @classmethod
    def new(cls) -> Self:
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "orchestrator")])
        certificate = x509.CertificateBuilder(
            issuer_name=name,
            subject_name=name,
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=now - _VALID_EITHER_WAY,
            not_valid_after=now + _VALID_EITHER_WAY,
        ).sign(key, hashes.SHA256())
        pem, layout = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
        private = key.private_bytes(pem, layout, serialization.NoEncryption())
        return cls(certificate.public_bytes(pem).decode(), private.decode())

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls((folder / CERTIFICATE).read_text(), (folder / KEY).read_text())

    def write(self, folder: Path) -> None:
        write_privately(folder / CERTIFICATE, self.certificate)
        write_privately(folder / KEY, self.key)

    def security(self) -> Security:
        roles = ("scheduler", "client", "worker")
        return Security(
            require_encryption=True,
            tls_ca_file=self.certificate,
            **{f"tls_{role}_cert": self.certificate for role in roles},
            **{f"tls_{role}_key": self.key for role in roles},
        )
