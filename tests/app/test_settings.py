"""A variable that is wrong for one command, or means something else to another program, stops no other."""

import pytest

from app.settings import Settings, load_settings
from ssr_engine.errors import InvalidRequest
from tests.support.jobs import quick, result_of, submit, undisturbed
from tests.support.processes import SSR, environment, free_port, listening

COMPOSE_PORT = "127.0.0.1:9000"


@pytest.mark.parametrize(
    ("name", "value", "commands"),
    [
        ("SSR_PORT", COMPOSE_PORT, {"serve", "api"}),
        ("SSR_API_KEYS", ",", {"serve", "api"}),
        ("SSR_ROOT_PATH", "no slash", {"serve", "api"}),
        ("SSR_WORKERS", "0", {"serve", "worker"}),
        ("SSR_REDIS_URL", "http://elsewhere", {"serve", "api", "worker"}),
        ("SSR_MAX_VALUES", "many", {"serve", "api", None}),
    ],
)
def test_a_wrong_setting_stops_only_the_commands_that_use_it(monkeypatch, name, value, commands):
    defaults = Settings()
    monkeypatch.setenv(name, value)
    for command in ("serve", "api", "worker", None):
        if command in commands:
            with pytest.raises(InvalidRequest, match=f"{name} is wrong"):
                load_settings(command)
        else:
            assert load_settings(command) == defaults


def test_a_port_with_an_address_is_told_where_the_address_goes(monkeypatch):
    monkeypatch.setenv("SSR_PORT", COMPOSE_PORT)
    with pytest.raises(InvalidRequest, match="SSR_HOST"):
        load_settings("serve")


def test_the_parts_of_a_service_never_read_a_variable_that_an_option_outranks(tmp_path):
    port = str(free_port())
    wrong = ["env", f"SSR_PORT={COMPOSE_PORT}", "SSR_WORKERS=0", "SSR_API_PROCESSES=0"]
    command = [*wrong, *SSR, "serve", "--port", port, "--workers", "1", "--api-processes", "1"]
    with listening(
        command, environment(data_dir=tmp_path, port=port), tmp_path / "log", "/readyz"
    ) as service:
        assert result_of(service.http, submit(service.http, quick())) == undisturbed(quick())
