import pytest

from gsseq.bitstream.names import name_on_windows


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("take 1/12:30:01.ply", "take 1/12_30_01.ply"),
        ('<a>"b"|c?*.ply', "_a__b__c__.ply"),
        ("nul.ply", "_nul.ply"),
        ("Aux/COM1 .tar.ply", "_Aux/_COM1 .tar.ply"),
        ("a/LPT²", "a/_LPT²"),
        ("conout$.ply", "_conout$.ply"),
        (".. /a./b.ply ", ".._/a_/b.ply_"),
        ("console/falcon.ply", "console/falcon.ply"),
        ("com10.nul.ply", "com10.nul.ply"),
        ("舞者/帧_1.ply", "舞者/帧_1.ply"),
    ],
)
def test_only_what_windows_does_not_allow_is_changed(name, expected):
    assert name_on_windows(name) == expected
