import pytest

from lotwise.runs import RunsError
from lotwise.runs.database import Database
from lotwise.runs.policy import Policy, SignIn, Throttle, is_local_request, visitor_address

LOCAL = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.mark.parametrize(
    ("peer", "headers", "is_local"),
    [
        (None, LOCAL, True),
        ("::ffff:127.0.0.1", {"host": "[::1]:8501"}, True),
        (None, {"Host": "127.0.0.1"}, True),
        ("192.0.2.7", LOCAL, False),
        (None, {}, False),
        (None, {"Host": "plans.example"}, False),
        (None, {"Host": "localhost.example"}, False),
        (None, {"Host": "127.0.0.1.example"}, False),
        (None, {"Host": "[broken"}, False),
        (None, LOCAL | {"Origin": "https://plans.example"}, False),
        (None, LOCAL | {"Origin": "null"}, False),
        *((None, LOCAL | {name: "127.0.0.1"}, False) for name in ("X-Forwarded-For", "Forwarded", "X-Real-IP", "Via")),
    ],
)
def test_what_counts_as_local(peer, headers, is_local):
    assert is_local_request(peer, headers) is is_local


@pytest.mark.parametrize(
    "settings",
    [
        {"LOTWISE_ACCESS": "pasword"},
        {"LOTWISE_ACCESS": "password"},
        {"LOTWISE_ACCESS": "password", "LOTWISE_PASSWORD": "short"},
        {"LOTWISE_ACCESS": "oidc", "auth": {"client_id": "x"}},
        {"LOTWISE_ACCESS": "oidc", "LOTWISE_ALLOWED_USERS": "ann@a.example"},
    ],
)
def test_a_mode_that_is_half_set_up_lets_nobody_in(settings):
    with pytest.raises(RunsError, match="LOTWISE_"):
        Policy.from_settings(settings)


@pytest.mark.parametrize("users", ["Ann@a.example, @b.example", ["Ann@a.example", "@b.example"]])
def test_the_allow_list(users):
    policy = Policy.from_settings({"LOTWISE_ACCESS": "oidc", "LOTWISE_ALLOWED_USERS": users, "auth": {"a": 1}})
    assert policy.allows({"email": "ann@A.example", "email_verified": True})
    assert policy.allows({"email": "bob@b.example"})
    for email in ("bob@a.example", "bob@notb.example", "bob@b.example.org", "x@c.example@b.example", "", None):
        assert not policy.allows({"email": email, "email_verified": True})
    for unverified in (False, "false"):
        assert not policy.allows({"email": "ann@a.example", "email_verified": unverified})


def test_wrong_passwords_block_the_browser_then_its_address_then_all():
    now = [0.0]
    throttle = Throttle(lambda: now[0])

    def gets_in(address, browser):
        try:
            return throttle.attempt(address, lambda: True, browser)
        except RunsError:
            return False

    for address in "abcde":
        for browser in "1234":
            assert gets_in(address, browser)
            assert not any(throttle.attempt(address, lambda: False, browser) for _ in range(5))
            for _ in range(100):  # however long it goes on trying
                with pytest.raises(RunsError, match="Wait a minute"):
                    throttle.attempt(address, lambda: False, browser)
            assert not gets_in(address, browser)
        assert not gets_in(address, "a new browser")
    assert not gets_in("a new address", "1")
    now[0] = 61
    assert gets_in("a", "1")


@pytest.mark.parametrize(
    ("peer", "forwarded", "counted"),
    [
        ("172.17.0.1", "8.0.0.1", "8.0.0.1"),  # a container behind a proxy
        ("172.17.0.1", "made up, 192.168.1.7", "192.168.1.7"),
        (None, "8.0.0.1", "8.0.0.1"),
        ("172.17.0.1", "", "172.17.0.1"),
        ("172.17.0.1", "unknown", "172.17.0.1"),
        ("8.0.0.2", "8.0.0.1", "8.0.0.2"),  # no proxy of ours
        ("::ffff:172.17.0.1", "2001:db8:1:2:3::4", "2001:db8:1:2::/64"),
    ],
)
def test_a_proxy_on_a_private_network_names_its_visitor(peer, forwarded, counted):
    assert visitor_address(peer, {"X-Forwarded-For": forwarded}) == counted


def test_a_sign_in_holds_for_one_browser_and_one_password(tmp_path):
    database, policy = Database(tmp_path), Policy("password", "zwölf Zeichen")
    assert policy.is_password("zwölf Zeichen")
    assert not policy.is_password("zwölf")
    sign_in = SignIn(database, policy, "key")
    sign_in.begin()
    assert sign_in.is_valid()
    assert not SignIn(database, policy, "other key").is_valid()
    assert not SignIn(database, Policy("password", "a new password"), "key").is_valid()
    sign_in.end()
    assert not sign_in.is_valid()
