from ground_sim.wording.columns import columns


def test_columns_line_up_on_a_terminal_whatever_the_script():
    rows = [("撮影", "1"), ("e\u0301", "20"), ("abcde", "")]
    assert columns(rows, right=(1,)).splitlines() == ["撮影    1", "e\u0301      20", "abcde"]
