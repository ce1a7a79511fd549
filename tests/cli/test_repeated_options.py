import pytest

from rao_loopflow_plugin.cli._arguments import make_parser


@pytest.mark.parametrize(
    "options",
    [
        ["--glsk", "other.xml"],
        ["--output=other.json"],
        ["--solver", "cbc", "--solver", "highs"],
        ["--core-cc", "--core-cc"],
    ],
)
def test_an_option_given_twice_is_an_error(rao, options):
    assert f"{options[0].partition('=')[0]}: is given twice" in rao.refuses(*options)


def test_a_parser_can_be_used_again():
    parser = make_parser()
    assert [parser.parse_args(["demo", "--solver", name]).solver for name in ("cbc", "highs")] == ["cbc", "highs"]
