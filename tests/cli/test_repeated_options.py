import json

from rao_loopflow_plugin.cli._arguments import make_parser


def test_of_an_option_given_twice_the_last_counts_with_a_warning(rao):
    first, last = rao.folder / "first.json", rao.folder / "last.json"
    assert rao.call("optimise", "--glsk", "nowhere.xml", *rao.arguments(), "--output", first, f"--output={last}") == 0
    assert rao.err.splitlines() == [
        f"rao-loopflow: warning: {option} is given more than once, and the last counts."
        for option in ("--glsk", "--output")
    ]
    assert json.loads(last.read_text("utf-8"))["taps"] == {"PST": 10}
    assert not first.exists()


def test_a_flag_may_be_repeated(rao):
    assert rao.compute("--core-cc", "--core-cc")["run"]["options"]["core_cc"] is True


def test_a_parser_can_be_used_again(capsys):
    parser, names = make_parser(), ("cbc", "highs")
    assert tuple(parser.parse_args(["demo", "--solver", name]).solver for name in names) == names
    assert not capsys.readouterr().err
