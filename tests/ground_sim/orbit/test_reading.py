"""Elements, targets and stations, as people get and write them."""

import json
from fractions import Fraction
from zipfile import ZipFile

import pytest
from sgp4.api import Satrec
from sgp4.exporter import export_omm

from ground_sim.clock import utc
from ground_sim.errors import BadInput
from ground_sim.orbit.elements import DAY, read_elements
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
    def read(text, *choice, encoding="utf-8"):
        (tmp_path / "elements").write_bytes(text.encode(encoding))
        return read_elements(tmp_path / "elements", *choice)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_elements(form, encoding, read, capsys):
    found = read(FORMS[form].replace("\n", "\r\n"), encoding=encoding)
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
    text = tle("SAT-A", epoch="31070.00000000") + tle("SAT-A") + tle("SAT B", "A0002") + tle("SAT B", "00042")
    older = read(tle("SAT-A"))
    assert read(text, "sat a").epoch == older.epoch + 6.75 * DAY
    assert read(text, "90001", older.epoch + DAY) == older
    assert [read(text, wanted).number for wanted in ("100002", "A0002", "a0002", "00042", "SAT B (42)")] == [
        *[100002] * 3,
        *[42] * 2,
    ]
    for wanted, said in ((None, "SAT-A (90001), SAT B"), ("SAT B", "and its number"), ("SAT-C", "unknown satellite")):
        with pytest.raises(BadInput) as refusal:
            read(text, wanted)
        assert said in str(refusal.value)


def test_several_kvn_messages(read):
    text = kvn(OMM) + kvn(OMM | {"NORAD_CAT_ID": 900_000_001})
    assert [read(text, wanted).number for wanted in ("90001", "900000001")] == [90001, 900_000_001]


OTHER = OMM | {"OBJECT_NAME": "OTHER", "NORAD_CAT_ID": 90002}
OTHER_TLE = tle("OTHER", "90002")
CATALOGUES = {
    "checksum": (OTHER_TLE.replace("97.99", "97.98") + TLE, True),
    "short line": (TLE + OTHER_TLE[:-9], True),
    "no second line": (OTHER_TLE[: OTHER_TLE.index("\n2 ") + 1] + TLE, True),
    "no first line": (f"OTHER\n{OTHER_TLE.splitlines()[2]}\n{TLE}", True),
    "epoch": (tle("OTHER", "90002", epoch="31400.00000000") + TLE, False),
    "kvn line": (kvn(OTHER) + "what is this\n" + kvn(OMM), True),
    "kvn theory": (kvn(OTHER | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}) + kvn(OMM), False),
    "json": (json.dumps([OTHER | {"MEAN_MOTION": "fast"}, OMM]), False),
    "csv": (csv(OTHER | {"ECCENTRICITY": 1.2}) + csv(OMM), False),
}


@pytest.mark.parametrize("fault", CATALOGUES)
def test_a_fault_blocks_only_its_own_satellite(fault, read, capsys):
    text, seen_at_a_glance = CATALOGUES[fault]
    assert read(text, "90001").name == "TEST"
    assert ("not the chosen one" in capsys.readouterr().err) == seen_at_a_glance
    for wanted in ("OTHER", "90002", None):  # The sound satellite never stands in for it.
        with pytest.raises(BadInput) as refusal:
            read(text, wanted)
        assert ("choose a satellite" in str(refusal.value)) == (wanted is None)


def test_a_row_that_cannot_be_split_might_be_any_satellite(read):
    text = csv(OMM) + "x," * 40 + "\n"
    assert read(text, "TEST").number == 90001
    with pytest.raises(BadInput, match="row 3: the row has"):
        read(text)


def test_a_damaged_set_gives_way_loudly_to_another_of_its_satellite(read, capsys):
    assert read(TLE + tle(epoch="31070.00000000").replace("97.99", "97.98")) == read(TLE)
    assert "WARNING: " in capsys.readouterr().err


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


def feature(coordinates, kind="Point", **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def kml(*placemarks):
    marks = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>All</name><Folder>{marks}</Folder></Document></kml>'


POINT = "<name>Tromsø</name><Point><coordinates>\n 18.94,69.662,130 </coordinates></Point>"
TROMSO = feature([18.94, 69.662, 130], Name="Tromsø", id=4, mask=0, code=7, lat=1, description="north")
MAPS = {
    "collection": collection(TROMSO, crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
    "feature": json.dumps(TROMSO),
    "height as a property": collection(feature([18.94, 69.662, 0], station="Tromsø", alt=130, min_elevation=0, code=7)),
    "kml": kml(
        f'{POINT}<ExtendedData><Data name="mask"><value>0</value></Data><Data name="code"><value>7</value></Data>'
        "</ExtendedData>"
    ),
    "kml with a schema": kml(
        f'{POINT}<ExtendedData><SchemaData><SimpleData name="Mask">0</SimpleData><SimpleData name="code">7</SimpleData>'
        "</SchemaData></ExtendedData>"
    ),
}


@pytest.mark.parametrize("form", MAPS)
def test_stations_from_a_map(form, tmp_path, capsys):
    [site] = sites(tmp_path, MAPS[form])
    assert site[:6] == ("Tromsø", 69.662, 18.94, 130, {"mask": 0}, {"code": 7})
    assert not capsys.readouterr().err


def test_kmz(tmp_path):
    with ZipFile(tmp_path / "sites.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(POINT))
    assert [site.name for site in read_sites(tmp_path / "sites.kmz", "targets", [], None)] == ["Tromsø"]


def test_other_shapes_are_skipped_with_a_warning_and_a_point_needs_no_name(tmp_path, capsys):
    line = feature([[0, 0], [1, 1]], "LineString")
    assert [site.name for site in sites(tmp_path, collection(line, feature([1, 2])))] == ["feature_2"]
    assert [site.name for site in sites(tmp_path, kml(POINT, "<Polygon/>"))] == ["Tromsø"]
    said = capsys.readouterr().err
    assert "feature 1: it is not a single point" in said and "placemark 2: it is not a single point" in said


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (collection(feature([69, 118])), "feature 1, column latitude: '118' is outside -90 to 90"),
        (collection(feature([69])), "feature 1: its coordinates must be"),
        (collection(feature([None, 1])), "feature 1, column longitude: it is empty"),
        (collection(TROMSO, TROMSO), "is repeated from feature 1"),
        (collection(TROMSO, crs={"properties": {"name": "EPSG:3857"}}), "save it in WGS 84"),
        (collection(TROMSO)[:-3], "not valid JSON"),
        ('{"type": "FeatureCollection", "features": 3}', "must be a list"),
        (kml("<Point><coordinates>18,94,69,66</coordinates></Point>"), "placemark 1: its coordinates must be"),
        (kml(POINT)[:-3], "not valid XML"),
        ("<gpx/>", "not KML"),
    ],
)
def test_bad_maps_are_named(text, said, tmp_path):
    with pytest.raises(BadInput) as refusal:
        sites(tmp_path, text)
    assert said in str(refusal.value)


def targets(tmp_path, header, row, parameters=()):
    (tmp_path / "t.csv").write_text(f"name;lat;lon;{header}\na;1;2;{row}\n")
    return read_sites(tmp_path / "t.csv", "targets", list(parameters), lambda sheet, name, text: text)[0]


def test_what_a_target_is_worth_and_when(tmp_path):
    site = targets(tmp_path, "Value;Valid from;Valid until;Once;Min elevation", "2,5;2031-03-04;2031-03-05;TRUE;40°")
    assert (site.value, site.once, site.limits) == (Fraction(5, 2), True, {"min_elevation": 40})
    assert (utc(site.valid_from), utc(site.valid_until)) == ("2031-03-04T00:00:00.000Z", "2031-03-05T23:59:59.000Z")
    assert targets(tmp_path, "value", "0").value == 0


def test_the_header_may_be_a_comment(tmp_path):
    [site] = sites(tmp_path, "# our stations\n# name, lat, lon\nnorth, 78, 15\n")
    assert site[:3] == ("north", 78, 15)


def test_a_parameter_keeps_its_column(tmp_path):
    site = targets(tmp_path, "value;once", "-3;7", ["value", "once"])
    assert (site.value, site.once, site.values) == (1, False, {"value": "-3", "once": "7"})


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("value", "-1", "column value: '-1' is below 0"),
        ("once", "maybe", "neither yes nor no"),
        ("min_elevation", "95", "outside 0 to 90"),
        ("valid_until", "03/04/2031", "ambiguous"),
        ("valid_from;valid_until", "2031-03-05;2031-03-04", "column valid_until: it is before valid_from"),
    ],
)
def test_bad_wishes(header, row, said, tmp_path):
    with pytest.raises(BadInput, match=said):
        targets(tmp_path, header, row)


def test_kml_is_read_in_the_code_page_that_it_declares(tmp_path, capsys):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + kml(POINT).replace("Tromsø", "Щёлково")
    for encoding in ("cp1251", "utf-8"):  # An editor that saves it as UTF-8 leaves the declaration as it was.
        (tmp_path / "map.kml").write_bytes(text.encode(encoding))
        assert [site.name for site in read_sites(tmp_path / "map.kml", "targets", [], None)] == ["Щёлково"]
    assert not capsys.readouterr().err
