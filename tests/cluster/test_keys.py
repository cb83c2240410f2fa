"""Other users of the machine can reach every port on loopback."""

import ssl
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from cryptography import x509
from distributed import Security
from distributed.core import rpc

from orchestrator.cluster.batch.hub import open_hub
from orchestrator.cluster.keys import Keys
from orchestrator.cluster.local import local_client
from orchestrator.cluster.settings import ClusterSettings


def test_the_certificate_is_valid_on_a_node_whose_clock_is_days_out():
    certificate = x509.load_pem_x509_certificate(Keys.new().certificate.encode())
    now, error = datetime.now(UTC), timedelta(days=7)
    assert certificate.not_valid_before_utc < now - error
    assert certificate.not_valid_after_utc > now + error


def answers(client, address, security):
    async def ask():
        arguments = security.get_connection_args("client")
        if context := arguments["ssl_context"]:
            context.verify_mode = ssl.CERT_NONE  # a stranger does not care who answers
        async with rpc(address, connection_args=arguments, timeout=0.3) as server:
            return bool(await server.identity())

    try:
        return client.sync(ask)
    except OSError:
        return False


def page(address):
    try:
        with build_opener(ProxyHandler({})).open(address, timeout=60) as reply:
            return reply.read().decode()
    except HTTPError:
        return None


@contextmanager
def hub_client(folder):
    with open_hub(ClusterSettings(host="127.0.0.1"), folder) as hub:
        yield hub.client


@pytest.mark.parametrize("kind", ["local", "batch"])
def test_on_loopback_too_only_the_runs_key_gets_in(tmp_path, kind):
    with local_client(1) if kind == "local" else hub_client(tmp_path) as client:
        cluster = client.cluster
        nannies = [nanny.address for nanny in cluster.workers.values()]
        for address in [cluster.scheduler_address, *client.nthreads(), *nannies]:
            assert not answers(client, address.replace("tls", "tcp"), Security())
            assert not answers(client, address, Keys.new().security())
        assert client.scheduler_info()["type"] == "Scheduler"

        def listening(dask_worker):
            return dask_worker.http_server.address, dask_worker.http_server.port

        for host, port in [listening(cluster.scheduler), *client.run(listening).values()]:
            assert host == "127.0.0.1"
            assert page(f"http://{host}:{port}/sitemap.json") == '{"paths": ["/sitemap.json"]}'
            for path in ("status", "metrics", "json/identity.json", "info/main/logs.html"):
                assert page(f"http://{host}:{port}/{path}") is None
