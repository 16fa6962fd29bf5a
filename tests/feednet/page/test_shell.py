"""The tabs, and the check that every browser test relies on."""


def test_the_tabs_switch_and_the_fixture_sees_a_console_error(open_page, tmp_path):
    tab = open_page(tmp_path, "files")
    assert tab.text("#folder") == str(tmp_path)
    tab.click("#tab-bench")
    tab.find("#view-bench")
    assert not tab.all("#view-files")
    assert tab.faults() == []

    tab.js("console.error('on purpose')")
    assert "on purpose" in tab.until(tab.faults)[0]
