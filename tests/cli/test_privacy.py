import pytest

MISTYPED = [
    "http:/bob:s3cret@127.0.0.1:9/sparql",
    "http//bob:s3cret@127.0.0.1:9/sparql",
    "htp://bob:s3cret@127.0.0.1:9/sparql",
    "bob:s3cret@127.0.0.1:9/sparql",
    "127.0.0.1:9/sparql?key=s3cret",
    "http://bob:s3cret@[::1/sparql",
]
URL = "http://bob:s3cret@127.0.0.1:9/sparql"


@pytest.mark.parametrize("url", MISTYPED)
def test_a_mistyped_url_is_not_echoed_with_its_password(cli, url):
    output = cli("inspect", url, status=2 if "://" in url else 1).output
    assert "URL" in output
    assert "s3cret" not in output


@pytest.mark.parametrize(("arguments", "status"), [([URL], 2), (["errors", "demo", URL], 1), (["export", "a", URL], 2)])
def test_nor_is_one_in_the_wrong_place(cli, arguments, status):
    assert "s3cret" not in cli(*arguments, status=status).output


def test_an_output_file_keeps_its_mode(cli, tmp_path):
    (path := tmp_path / "private.json").touch(mode=0o600)
    cli("inspect", "demo", "-o", path)
    assert (path.stat().st_mode & 0o777, path.read_text()[0]) == (0o600, "{")
