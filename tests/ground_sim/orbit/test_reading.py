"""Elements, targets and stations, as people get and write them."""

import json

import pytest
from sgp4.api import Satrec
from sgp4.exporter import export_omm

from ground_sim.errors import BadInput
from ground_sim.orbit.elements import DAY, choose, read_elements
from ground_sim.orbit.sites import parse_degrees, read_sites
from tests.ground_sim.orbit.orbits import sealed, tle

TLE = tle(drag="-12345-3", epoch="31063.74981108")
NAME, FIRST, SECOND = TLE.splitlines()
OMM = export_omm(Satrec.twoline2rv(FIRST, SECOND), NAME)


def xml(fields, namespace=""):
    leaves = "".join(f"<{key} units='x'>\n {value} </{key}>" for key, value in fields.items())
    segment = f"<segment><data><meanElements>{leaves}</meanElements></data></segment>"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm{namespace}><omm><body>{segment}</body></omm></ndm>'


def kvn(fields):
    lines = [f"{key:20} = {value}{' [deg]' * (key == 'INCLINATION')}" for key, value in fields.items()]
    return "\n".join(["CCSDS_OMM_VERS = 2.0", "COMMENT invented", "", *lines, ""])


def csv(fields):
    return f"{','.join(fields)}\n{','.join(map(str, fields.values()))}\n"


FORMS = {
    "tle": TLE,
    "3le": f"# invented\n\n0 {NAME}   \n  {FIRST}  \n\n{SECOND.replace(' ', chr(0xA0))}",
    "xml": xml(OMM),
    "xml with a namespace": xml(OMM, ' xmlns="urn:ccsds:schema:ndmxml"'),
    "kvn": kvn(OMM),
    "csv": csv(OMM),
    "csv with decimal commas": csv(OMM).replace(",", ";").replace(".", ","),
    "json": json.dumps([OMM]),
    "json of strings": json.dumps([{key: str(value) for key, value in OMM.items()} | {"TLE_LINE1": FIRST}], indent=1),
    "one json object": json.dumps(OMM),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "elements").write_bytes(text.encode(encoding))
        return read_elements(tmp_path / "elements")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_elements(form, encoding, read, capsys):
    [found] = read(FORMS[form].replace("\n", "\r\n"), encoding)
    assert (found.name, found.number) == ("TEST", 90001)
    assert found.epoch == pytest.approx(1_930_413_583_677_312_000, abs=2000, rel=0)
    assert found[4:] == pytest.approx((14.74, 0.00012, 97.99, 142, 90, 270, -0.12345e-3), rel=1e-12)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TLE.replace("97.99", "97.98"), "line 3: the checksum is"),
        (f"{FIRST[:-1]}\n{SECOND}", "line 1: the line has 68 characters"),
        (" ".join(FIRST.split()) + f"\n{SECOND}", "with every space"),
        (f"{NAME}\n{FIRST}\n", "line 2: this first line of an element set has no second"),
        (f"{NAME}\n{SECOND}\n", "has no first line"),
        (f"{FIRST}\n{tle(number='90002').splitlines()[2]}", "and the second of 90002"),
        (f"{FIRST}\n{sealed(SECOND.replace('97.99', '97,99'))}", "line 2, column 9: ' 97,9900' is not a usable INCL"),
        (f"{sealed(FIRST[:62] + '4' + FIRST[63:])}\n{SECOND}", "only SGP4 elements"),
        (tle(epoch="31400.00000000"), "day 400"),
        ("No GP data found", "found no element set"),
        ("", "found no element set"),
        ("<html><body>Log in</body></html>", "found no element set"),
        (xml(OMM)[:-9], "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares entities"),
        (xml(OMM | {"REF_FRAME": "EME2000"}), "segment 1, REF_FRAME: it is 'EME2000'"),
        (kvn(OMM | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}), "only SGP4 elements"),
        (kvn(OMM | {"BSTAR": ""}), "BSTAR: it is missing"),
        (kvn(OMM) + "what is this", "is not KEY = VALUE"),
        (csv(OMM | {"ECCENTRICITY": 1.2}), "row 2, ECCENTRICITY: 1.2 is outside"),
        (csv(OMM | {"EPOCH": "2031-03-04 17:59"}), "has no seconds"),
        (json.dumps([OMM | {"MEAN_MOTION": "fast"}]), "'fast' is not a number"),
    ],
)
def test_bad_elements_are_named(text, said, read):
    with pytest.raises(BadInput) as refusal:
        read(text)
    assert said in str(refusal.value)


def test_choosing_a_satellite_and_its_nearest_set(read):
    sets = read(tle("SAT-A", epoch="31070.00000000") + tle("SAT-A") + tle("SAT B", "A0002") + tle("SAT B", "00042"))
    assert choose(sets, "sat a", None) is sets[0]
    assert choose(sets, "90001", sets[1].epoch + DAY) is sets[1]
    assert choose(sets, "100002", None) is sets[2]
    assert choose(sets, "00042", None) is sets[3]
    for wanted, said in ((None, "SAT-A (90001), SAT B"), ("SAT B", "and its number"), ("SAT-C", "unknown satellite")):
        with pytest.raises(BadInput) as refusal:
            choose(sets, wanted, None)
        assert said in str(refusal.value)


def test_several_kvn_messages(read):
    assert [each.number for each in read(kvn(OMM) + kvn(OMM | {"NORAD_CAT_ID": 900_000_001}))] == [90001, 900_000_001]


@pytest.mark.parametrize(
    "text",
    [
        "-0.51",
        "-0,510",
        "0.51S",
        "s 0.51",
        "0.51° S",
        "\u22120.51 deg",
        "-0:30:36",
        "0°30'36\"S",
        "-0 30.6",
        "0 30 36 S",
    ],
)
def test_degrees(text):
    assert parse_degrees(-90, 90, text, sides="NS") == pytest.approx(-0.51)


@pytest.mark.parametrize("text", ["91", "-5S", "5E", "10:60", "10 20 30 40", "NaN", "45 123", "N"])
def test_bad_degrees(text):
    with pytest.raises(ValueError):
        parse_degrees(-90, 90, text, sides="NS")


def sites(tmp_path, text):
    (tmp_path / "sites.csv").write_text(text, "utf-8")
    return read_sites(tmp_path / "sites.csv", "stations", ["code"], lambda sheet, name, text: sheet.integer(text))


def test_stations_from_a_spreadsheet(tmp_path):
    [site] = sites(
        tmp_path, "Our stations\n\nStation;Lat;Lon;Height;Min elevation;Code\nTromsø;69,662;18,94 E;130 m;0;7\n"
    )
    assert site[:6] == ("Tromsø", 69.662, 18.94, 130, {"mask": 0}, {"code": 7})


def test_all_errors_of_a_sheet_come_at_once(tmp_path):
    with pytest.raises(BadInput) as refusal:
        sites(tmp_path, "name,latitude,longitude,altitude,mask\na,120,30,,\na,1,,,\nb,1,1,29000,-1\n")
    assert [problem.place.replace("column ", "") for problem in refusal.value.problems] == [
        "row 2, latitude",
        "row 3, name",
        "row 3, longitude",
        "row 4, altitude",
        "row 4, mask",
    ]
