from ... import ring
from ... import writers as w


def test_the_verdict_leads_the_page(rao, check, visit):
    crac, path = ring.crac(psts=[w.pst("<b>PST", "FA-FB", -2, 2)]), rao.folder / "page.html"
    check({"taps": {"<b>PST": 16}}, "--report", path, crac=crac)
    page = visit(path)
    assert page.locator(".callout").first.inner_text().splitlines() == [
        "Loop-flow limits exceeded: 1 of 1, by 142.4 MW in all",
        "FB-BA: 292.4 MW is 142.4 over its limit of 150.0",
    ]
    assert "'<b>PST' is at tap 16, and its range ends at tap 2." in page.inner_text("#verdict")
    check({}, "--report", path, crac=crac)
    assert visit(path).locator("#verdict .callout").all_inner_texts() == [
        "Loop-flow limits exceeded: none of 1",
        "Broken rules: none",
    ]
