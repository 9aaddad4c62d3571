import pytest

from workflow_lib._base.errors import InputError
from workflow_lib._fetch.addresses import over_http, without_secrets


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("https://host:8080/a@1.0/b%20c.csv", "https://host:8080/a@1.0/b%20c.csv"),
        ("https://host/?acc=GSE1&format=file", "https://host/?acc=GSE1&format=file"),
        ("https://me:p@ss@host/a", "https://***@host/a"),
        ("https://me:p/s?s#@host/a", "https://***@host/a"),
        ("ftp://token@host/a", "ftp://***@host/a"),
        ("https://host/a b?sig=x y&raw=1&dG9r==#key", "https://host/a b?sig=***&raw=1&***"),
        (
            "was 'http://a:b@h/x?t=1', now 'http://c@h'.",
            "was 'http://***@h/x?t=***', now 'http://***@h'.",
        ),
        ("http://a@h and http://h?t=1 differ", "http://***@h and http://h?t=*** differ"),
        ("me@example.org: is it? yes=no", "me@example.org: is it? yes=no"),
    ],
)
def test_secrets_are_hidden_and_the_rest_is_kept(text, shown):
    assert without_secrets(text) == without_secrets(shown) == shown


def test_whole_configuration_is_copied_clean():
    config = {"a": [{"url": "http://me:pw@host"}], "seed": 0, "b": None}
    assert without_secrets(config) == {"a": [{"url": "http://***@host"}], "seed": 0, "b": None}
    assert "pw" in config["a"][0]["url"]


@pytest.mark.parametrize(
    "url", ["https://me:SECRET/x@host/a", "ftp://me:SECRET@host/a", "ftp://ftp.ncbi.nih.gov.test/a"]
)
def test_unusable_address_is_refused_without_its_password(url):
    with pytest.raises(InputError, match="Cannot download") as caught:
        over_http(url)
    assert "SECRET" not in str(caught.value)
