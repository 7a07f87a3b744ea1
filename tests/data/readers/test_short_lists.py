"""A site list with one or two accented names, which gives chardet little to go on."""

import pytest

from data.readers.tables.encodings import Encoding, as_utf8


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Église-1,Église-2,Château-1,Forêt-Noël"),
        ("cp1252", "Gràcia"),
        ("cp1252", "Århus,Tromsø"),
        ("cp1252", "Logroño"),
        ("cp1252", "Città,Forlì"),
        ("cp1250", "Łódź,Gdańsk"),
        ("cp1250", "Plzeň,České Budějovice"),
        ("cp1254", "Şişli,Beyoğlu"),
        ("cp1251", "Москва"),
    ],
)
def test_its_names_come_through(encoding, names):
    text = "name,lon,lat,azimuth\n" + "".join(f"{each},9.1,45.2,120\n" for each in names.split(","))
    assert as_utf8(text.encode(encoding), "sites.csv", Encoding(None, "area.encoding"))[0].decode() == text
