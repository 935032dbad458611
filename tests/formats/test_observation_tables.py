"""Tables of observations as surveyors type and print them: each is right, or named in a message."""

import numpy as np
import pytest

from geodesy_plugin.core.angles import AngleUnit
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.lengths import LengthUnit
from geodesy_plugin.core.network import Kind
from geodesy_plugin.formats.network.tables import OBSERVATION_COLUMNS
from geodesy_plugin.formats.tables.columns import parse_mapping
from geodesy_plugin.formats.tables.observations import MEANINGS, read_observations
from geodesy_plugin.formats.tables.text import parse_text_table
from tests.typed_tables import typed


def read(text, unit=AngleUnit.DEGREES, columns="", encoding="utf-8", **more):
    table = typed(text, encoding)
    found = read_observations(table, unit, parse_mapping(columns, MEANINGS), **more)
    found.warnings.extend(table.warnings)
    return found


def rows(found, *names):
    assert not found.problems
    columns = [found.columns[name] for name in names]
    return list(zip(*(np.round(cells, 7).tolist() if isinstance(cells, np.ndarray) else cells for cells in columns)))


SETUP = [
    ("direction", "S1", "101", 10.51, 1.552, 1.3),
    ("zenith", "S1", "101", 89.505, 1.552, 1.3),
    ("slope", "S1", "101", 100.123, 1.552, 1.3),
    ("direction", "S1", "102", 200.755, 1.552, 1.8),
    ("zenith", "S1", "102", 90.26, 1.552, 1.8),
    ("slope", "S1", "102", 20.456, 1.552, 1.8),
]
FIELDS = ("kind", "from", "to", "value", "instrument_height", "target_height")
HEADERS = [
    ("Occupied;Inst. Ht.;Point;Horiz. Angle;Vert. Angle;Slope Dist. (m);Rod Ht.", "ascii"),
    ("At;HI;To;HA;ZA;SD;HR", "ascii"),
    ("Standpunkt;Instrumentenhöhe;Zielpunkt;Richtung;Zenitwinkel;Schrägstrecke;Reflektorhöhe", "cp1252"),
    ("Standpkt.;i;Zielpkt.;Hz;V;Schraegdistanz [m];Zielhoehe", "ascii"),
    (
        "Station;Hauteur d'instrument;Point visé;Angle horizontal;Angle zénithal;Distance inclinée;Hauteur du prisme",
        "cp1252",
    ),
    ("St;Ht;Pt;Hz;V;Di;Hv", "ascii"),
    (
        "Estación;Altura del instrumento;Punto visado;Ángulo horizontal;"
        "Ángulo cenital;Distancia geométrica;Altura prisma",
        "cp1252",
    ),
    ("ESTACAO;AI;PV;ANG. HORIZONTAL;ANG. VERTICAL;DIST. INCLINADA;AP", "ascii"),
    ("Estação;Altura do aparelho;Ponto visado;Direção;Ângulo zenital;Distância inclinada;Altura do alvo", "cp1252"),
    (
        "Stazione;Altezza strumentale;Punto collimato;Angolo orizzontale;Angolo zenitale;Distanza inclinata;H prisma",
        "ascii",
    ),
    (
        "Standplaats;Instrumenthoogte;Richtpunt;Horizontale richting;Verticale hoek;Schuine afstand;Prismahoogte",
        "ascii",
    ),
    ("Stanowisko;Wysokość instrumentu;Cel;Kierunek;Kąt pionowy;Odległość skośna;Wysokość celu", "cp1250"),
    ("Stanovisko;Výška přístroje;Cíl;Vodorovný směr;Zenitový úhel;Šikmá délka;Výška cíle", "cp1250"),
    ("Stanovisko;Vyska stroje;Bod;Smer;Zenitovy uhel;Sikma delka;Vyska cile", "ascii"),
    (
        "Станция;Высота прибора;Точка;Горизонтальный угол;Зенитное расстояние;Наклонное расстояние, м;Высота вехи",
        "cp1251",
    ),
]


@pytest.mark.parametrize(("header", "code_page"), HEADERS)
def test_the_usual_names_are_known_in_ten_languages(header, code_page):
    text = header + "\nS1;1,552;101;10 30 36;89 30 18;100,123;1,300\n;;102;200 45 18;90 15 36;20,456;1,800"
    printed = "\n".join("".join(f"{cell:<27}" for cell in line.split(";")) for line in text.split("\n"))
    for found in (read(text), read(text, encoding=code_page), read(text.replace(";", "\t")), read(printed)):
        assert rows(found, *FIELDS) == SETUP


LAYOUTS = {
    "a row for the setup": """
        Stn,HI,Target,Hz,V,SD,HT
        S1,1.552,,,,,
        ,,101,10.51,89.505,100.123,1.3
        ,,102,200.755,90.26,20.456,1.8
    """,
    "printed, a row for the setup": """
        Station  hi     Target  Hz          V          SD       ht
        S1       1.552
                        101      10 30 36   89 30 18   100.123  1.300
                        102     200 45 18   90 15 36    20.456  1.800
    """,
    "ditto marks": 'Stn;HI;Target;Hz;V;SD;HT\nS1;1,552;101;10,51;89,505;100,123;1,3\n";";102;200,755;90,26;20,456;1,8',
    "merged angles": """
        Station,hi,Target,Horizontal angle,,,Zenith angle,,,Slope distance,ht
        ,m,,°,',",°,',",m,m
        S1,1.552,101,10,30,36,89,30,18,100.123,1.3
        ,,102,200,45,18,90,15,36,20.456,1.8
    """,
    "merged angles, German": """
        Standpunkt;ih;Ziel;Hz;;;V;;;SD;zh
        ;;;Grad;Min;Sek;Grad;Min;Sek;;
        S1;1,552;101;10;30;36;89;30;18;100,123;1,3
        ;;102;200;45;18;90;15;36;20,456;1,8
    """,
    "merged with no names below": """
        Stn,hi,To,Hz,,,V,,,SD,ht
        S1,1.552,101,10,30,36,89,30,18,100.123,1.3
        S1,,102,200,45,18,90,15,36,20.456,1.8
    """,
    "printed with signs": """
        Station  hi     Target     Hz          V         SD      ht
                                 °  '  "     °  '  "     m       m
        S1       1.552  101     10 30 36    89 30 18  100.123  1.300
                        102    200 45 18    90 15 36   20.456  1.800
    """,
    "printed on two lines": """
        Traverse of Mill Lane, observed 12 March 2024

                 Inst.           Horizontal  Zenith     Slope     Target
        Station  Height  Target  Angle       Angle      Distance  Height
        S1       1.552   101      10-30-36   89-30-18   100.123   1.300
                         102     200-45-18   90-15-36    20.456   1.800
    """,
    "packed": """
        Stn,hi,To,Hz (DMS),V (DMS),SD,ht
        S1,1.552,101,10.3036,89.3018,100.123,1.3
        S1,,102,200.4518,90.1536,20.456,1.8
    """,
    "times": "Stn,hi,To,Hz,V,SD,ht\nS1,1.552,101,10:30:36,89:30:18,100.123,1.3\n,,102,200:45:18,90:15:36,20.456,1.8",
    "from the horizon": """
        Stn,hi,To,Hz,Elevation angle,SD,ht
        S1,1.552,101,10.51,0 29 42,100.123,1.3
        ,,102,200.755,-0 15 36,20.456,1.8
    """,
    "a type that is a code": """
        Stn,hi,To,Type,Hz,V,SD,ht
        S1,1.552,101,BS,10.51,89.505,100.123,1.3
        ,,102,SS,200.755,90.26,20.456,1.8
    """,
    "a row for each value": """
        Typ;Von;Nach;Wert;Einheit;ih;zh
        Richtung;S1;101;10,51;deg;1,552;1,3
        Zenitwinkel;;101;99,45;gon;;1,3
        Schrägstrecke;;101;100123;mm;;1,3
        Hz;;102;200 45 18;;;1,8
        V;;102;90,26;°;;1,8
        SD;;102;20,456;m;;1,8
    """,
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_setup_gives_the_same_observations_however_it_is_laid_out(name):
    found = read(LAYOUTS[name])
    assert rows(found, *FIELDS) == SETUP
    assert not found.warnings


def test_the_instrument_height_does_not_pass_to_the_next_station():
    found = read("Stn,hi,To,SD\nS1,1.5,A,10\n,,B,20\nS2,,A,30")
    np.testing.assert_equal(found.columns["instrument_height"], [1.5, 1.5, np.nan])
    assert found.warnings == ["“hi” is empty, and counts as 0, in the lines 4."]


def test_a_target_height_given_once_holds_for_the_setup():
    found = read("Stn,To,SD,ht\nS1,A,10,1.3\n,B,20,")
    assert rows(found, "target_height") == [(1.3,), (1.3,)]
    assert "only once for a setup" in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Station,BS,FS,Horizontal Angle\n2,1,3,90\n,,4,100",
        "At,From,To,Angle\n2,1,3,90\n2,1,4,100",
        "Ré;Estação;Vante;Ângulo\n1;2;3;90\n;;4;100",
        "Indietro;Stazione;Avanti;Angolo\n1;2;3;90\n1;2;4;100",
        "Standpunkt;Rückblick;Vorblick;Brechungswinkel\n2;1;3;90\n;;4;100",
    ],
)
def test_an_angle_runs_from_its_backsight(text):
    expected = [("angle", "2", "1", "3", 90), ("angle", "2", "1", "4", 100)]
    assert rows(read(text), "kind", "from", "back", "to", "value") == expected


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("From,To,Bearing\nA,B,S 35 30 00 W", 215.5),
        ("From,To,N/S,Bearing,,,E/W\nA,B,S,35,30,0,W", 215.5),
        ("From,To,Bearing,Quadrant\nA,B,35.5,SW", 215.5),
        ("From,To,Quadrant,Bearing\nA,B,3,35.5\nA,C,1,10", None),
        ("Od;Do;Kierunek;;\n;;g;c;cc\nA;B;100;5;7,5", 100.05075 * 0.9),
        ("From,To,Hz,angle_unit\nA,B,100,gon", 90),
        ("From  To  Bearing           Distance\nA     B   S 35°30'00\" W     100.00", 215.5),
    ],
)
def test_an_angle_may_be_spread_over_columns(text, value):
    found = read(text)
    if value is None:
        assert "“Quadrant” holds numbers, but is not used" in found.warnings[0]
    else:
        assert found.columns["value"][0] == pytest.approx(value)


def test_numbered_points_are_no_staff_readings():
    found = read("Station,BS,FS,HD\n2,1,3,50.5\n3,2,4,60.5")
    assert rows(found, "kind", "from", "to") == [("distance", "2", "3"), ("distance", "3", "4")]


def test_each_face_may_have_its_columns():
    found = read("Stn;Ziel;Hz I;Hz II;V I;V II\nS;A;10,1;210,1;99,5;300,5", AngleUnit.GON)
    expected = [("direction", 10.1, "1"), ("direction", 210.1, "2"), ("zenith", 99.5, "1"), ("zenith", 300.5, "2")]
    assert rows(found, "kind", "value", "face") == expected


def test_sets_and_faces_are_known_by_other_names():
    found = read("Станция;Приём;Цель;Круг;ГК\nS;1;A;КЛ;0\n;;A;КП;180\n;2;A;КЛ;90")
    assert rows(found, "set", "face") == [("1", "1"), ("1", "2"), ("2", "1")]


@pytest.mark.parametrize(
    ("text", "unit", "metres"),
    [
        ("Stn,To,SD,hi\nS,A,100,5", LengthUnit.FOOT, (30.48, 1.524)),
        ("Stn,To,SD (usft),hi\nS,A,3937,3.937", LengthUnit.METRE, (1200, 1.2)),
        ("Stn,To,SD (ft),hi (m)\nS,A,3937,1.5", LengthUnit.US_FOOT, (1200, 1.5)),
        ("Stn,To,SD [km],hi\nS,A,1.2,1.5", LengthUnit.METRE, (1200, 1.5)),
        ("Stn,To,SD,hi\nS,A,2 ch 50 lk,5' 6\"", LengthUnit.METRE, (50.292, 1.6764)),
        ("Stn,To,SD (links),hi (ft)\nS,A,250,5", LengthUnit.METRE, (50.292, 1.524)),
    ],
)
def test_lengths_come_out_in_metres(text, unit, metres):
    assert rows(read(text, length_unit=unit), "value", "instrument_height") == [metres]


LINE = [("BM1", "A", 0.734), ("BM1", "TP1", -0.866), ("TP1", "BM2", -0.124)]
BOOKS = {
    "rise and fall": """
        BS,IS,FS,Rise,Fall,RL,Station
        1.234,,,,,100.000,BM1
        ,0.500,,0.734,,100.734,A
        0.987,,2.100,,1.600,99.134,TP1
        ,,1.111,,0.124,99.010,BM2
    """,
    "printed, with the line of sight and sums": """
        Point   B.S.    I.S.    F.S.    H.I.      Remarks
        BM1     1.234                   101.234   on church wall
        A               0.500
        TP1     0.987           2.100   100.121   change point
        BM2                     1.111
        Sum     2.221           3.211
    """,
    "the name under remarks": "BS,IS,FS,Remarks\n1.234,,,BM1\n,0.5,,A\n0.987,,2.1,TP1\n,,1.111,BM2",
    "American": """
        Sta,BS (+),HI,IFS,FS (-),Elev
        BM1,1.234,101.234,,,100
        A,,,0.5,,
        TP1,0.987,100.121,,2.1,
        BM2,,,,1.111,
    """,
    "a row for each reading": """
        Punkt;Rückblick;Zwischenblick;Vorblick
        BM1;1,234;;
        A;;0,500;
        TP1;;;2,100
        TP1;0,987;;
        BM2;;;1,111
    """,
    "German letters": "Punkt;R;Z;V\nBM1;1,234;;\nA;;0,500;\nTP1;0,987;;2,100\nBM2;;;1,111",
    "both ends": "From,To,BS,IS,FS\nBM1,A,1.234,0.5,\n,TP1,,,2.1\nTP1,BM2,0.987,,1.111",
    "French": """
        Point;Lecture arrière;Lecture intermédiaire;Lecture avant
        BM1;1,234;;
        A;;0,5;
        TP1;0,987;;2,1
        BM2;;;1,111
    """,
    "Spanish": "Punto;Espalda;Intermedia;Frente\nBM1;1,234;;\nA;;0,5;\nTP1;0,987;;2,1\nBM2;;;1,111",
    "Portuguese": "Ponto;Ré;Intermediária;Vante\nBM1;1,234;;\nA;;0,5;\nTP1;0,987;;2,1\nBM2;;;1,111",
    "Italian": "Punto;Battuta indietro;Intermedio;Battuta avanti\nBM1;1,234;;\nA;;0,5;\nTP1;0,987;;2,1\nBM2;;;1,111",
    "Dutch": "Punt;Achter;Tussen;Voor\nBM1;1,234;;\nA;;0,5;\nTP1;0,987;;2,1\nBM2;;;1,111",
    "Polish": "Nr punktu;Odczyt [mm];;\n;wstecz;pośredni;w przód\nBM1;1234;;\nA;;0500;\nTP1;0987;;2100\nBM2;;;1111",
    "Czech": "Bod;Vzad;Bočně;Vpřed\nBM1;1,234;;\nA;;0,5;\nTP1;0,987;;2,1\nBM2;;;1,111",
    "Russian": "Точка;Задняя, мм;Промежуточная, мм;Передняя, мм\nBM1;1234;;\nA;;500;\nTP1;987;;2100\nBM2;;;1111",
}


@pytest.mark.parametrize("name", BOOKS)
def test_a_levelling_book_gives_backsight_minus_foresight(name):
    found = read(BOOKS[name])
    assert rows(found, "from", "to", "value") == LINE
    assert set(found.columns["kind"]) == {"height_difference"}
    assert np.isnan(found.columns["instrument_height"]).all()


def test_a_levelled_length_is_the_sum_of_its_sights_and_change_points_need_no_name():
    found = read("Pt,BS,BS dist,FS,FS dist\nA,1.5,30,,\n,1.4,25,1.2,31\nB,,,1.0,26")
    assert rows(found, "from", "to", "value", "length") == [("A", "CP line 3", 0.3, 61), ("CP line 3", "B", 0.4, 51)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Pt,BS,FS\nA,1.5,\nB,,1.2\nC,,1.0", "Line 4: The reading has no backsight"),
        ("Pt,BS,FS\nA,1.5,\nB,1.x,1.2\nC,1.3,1.0\nD,,1.1", "Line 4: The reading has no backsight"),
        ("Pt,BS,FS\nA,1.5,\nB,1.4,12.34\nC,,1.0", "Line 3: A staff reading is over 10 m"),
        ("Pt,BS,FS\nA,1.5,\nB,1.4,1.2\nC,,1.0\n,2.9,2.3", "Line 5: The reading has no backsight"),
        ("From,To,BS,FS\nA,B,1.5,1.2\nB,C,1.4,", "Line 3: The row has no measured value"),
        ("kind,from,to,value\nchord,A,B,5", "Line 2: The kind “chord” is not one of"),
        ("Stn,To,Hz\nS,A,10\n,,190", "Line 3: The row has no target"),
        ("From,To,Bearing,Cuadrante\nA,B,10,SO", "is not an angle"),
        ("From,To,HD\nA,B,5 yd", "has a unit that is not one of"),
        ('From,To,HD,hi\nA,B,"1,200",1.5', "could have decimals or thousands"),
    ],
)
def test_a_row_that_cannot_be_read_is_a_problem(text, words):
    found = read(text)
    assert words in "\n".join(found.problems.values())
    assert np.isnan(found.columns["value"][list(found.problems)]).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Stn,To,Hz,V,Distance\nS,A,10,89,100", "If they are slope distances, write “slope = Distance”"),
        ("Stn,To,Hz,V\nS,A,10,99.8\nS,B,20,100.4", "look like gon"),
        ("Stn,To,Hz\nS,A,390.1", "look like gon"),
        ("Stn,To,V [gon]\nS,A,89.9\nS,B,90.2", "look like degrees"),
        ("Stn,To,Hz [gon],V\nS,A,10,95", "like the others"),
        ("Stn,To,VA\nS,A,2.5\nS,B,-1.5", "counted from the horizon"),
        ("Stn,To,Hz,ZA,VD\nS,A,10,89,1.5", "“VD” holds numbers"),
        ("Stn,To,Hz,Hz\nS,A,10,190", "“Hz_4” holds numbers"),
        ("From,To,Back,Angle,Turned\nS,A,B,10,L", "“Turned” may give a side"),
        ("From,To,dh,Dist\nA,B,1.5,1.2", "only metres long"),
        ("Stn,BS,To,Hz\nS,R,A,10", "its backsight is not used"),
        ("Stn,hi,To,Hz\nS,1.5,A,10\nS,1.6,A,50", "instrument height changes at “S”"),
        ("Winkel in gon\nStn;Ziel;Hz\nS;A;10\nS;B;20", "title speaks of gon"),
        ("k = 1.552\nStn,To,SD\nS,A,10\nS,B,20", "left out as a title: “k = 1.552”"),
        (
            "Stn,To,Hz\n" + "\n".join(f"S,{n},{n}.{n}5{n % 6}7" for n in range(6)) + "\nS,a,1.2233\nS,b,1.4411",
            "ddd.mmss",
        ),
    ],
)
def test_what_is_doubtful_gets_a_warning(text, words):
    assert words in "\n".join(read(text).warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Estación;Visado;Hz;DH\nS;A;10;55,2", "height differences or horizontal distances"),
        ("Pt,BS,FS\nA,1234,\nB,,2100", "write \\[mm\\]"),
        ("Stn,BS,FS\n1,1.234,2.100\n2,0.987,1.111", "foresight before any backsight"),
        ("Stn  To  SD\nS1   A   10.5\nRod height: as before\nS1   B   20.5", "Line 3 .* sets up a station"),
        ("Target,Hz,SD\nA,10,100", "no columns “from” and “to”"),
        ("Stn,To,Reading\nS,A,10", "no column such as Hz"),
        ("Stn,To,Hz [rad]\nS,A,1", "is not clear"),
        ("Stn To Hz SD\nS1 101 10.5 100.25\n102 20.5 120.25", "line 3 .* cannot be matched"),
    ],
)
def test_what_is_ambiguous_is_refused(text, words):
    with pytest.raises(GeodesyError, match=words):
        read(text)


def test_the_user_can_map_any_column():
    found = read("S,A,55.2,1.5,7", columns="from=1, to=2, slope=3, target height=4, unused=5")
    assert rows(found, "kind", "from", "to", "value", "target_height") == [("slope", "S", "A", 55.2, 1.5)]
    assert not found.warnings
    assert rows(read("Stn;To;Hz;DH\nS;A;;55,2", columns="distance = DH"), "kind") == [("distance",)]


def test_every_kind_of_the_network_passes():
    kinds = [kind.value for kind in Kind]
    found = read("kind,from,to,value\n" + "\n".join(f"{kind},A,B,1.5" for kind in kinds))
    assert rows(found, "kind", "value") == [(kind, 1.5) for kind in kinds]


def test_every_column_of_the_network_passes_with_no_warning():
    names = [name for name in OBSERVATION_COLUMNS if name not in ("kind", "back")]
    found = read(f"kind,{','.join(names)}\ngnss" + ",10" * len(names))
    assert [float(found.columns[name][0]) for name in names] == [10] * len(names)
    assert not found.warnings


def test_three_components_are_a_vector():
    found = read("From,To,ΔX (m),ΔY (m),ΔZ (m),sigma X (m)\nA,B,1.5,2.5,-3.5,0.004")
    assert rows(found, "kind", "dx", "dy", "dz", "sigma_x") == [("gnss", 1.5, 2.5, -3.5, 4)]


SETUP_LINES = {
    "with a header each": "Station: S1, hi: 1.552\nTo,SD\nA,10.5\nB,20.5\nStation: CP 2, hi: 1.6\nTo,SD\nA,30.5",
    "below one header": "To,SD\nStation: S1  HI=1.552 m\nA,10.5\nB,20.5\nStation: CP 2  HI=1.6 m\nA,30.5",
    "German": "Standpunkt: S1;i = 1,552\nZiel;SD\nA;10,5\nB;20,5\nStandpunkt: CP 2;i = 1,6\nA;30,5",
    "in the station's column": "From,hi,To,SD\nStation: S1,,,\n,1.552,A,10.5\n,,B,20.5\nStation: CP 2,,,\n,1.6,A,30.5",
    "printed": """
        Station: S1   Observer: JM
        Instrument height 1.552
        Target   SD
        A        10.5
        B        20.5

        Station: CP 2
        Instrument height 1.600
        A        30.5
    """,
}


@pytest.mark.parametrize("name", SETUP_LINES)
def test_a_line_that_sets_up_a_station_holds_for_the_sights_below(name):
    found = read(SETUP_LINES[name])
    expected = [("S1", "A", 10.5, 1.552), ("S1", "B", 20.5, 1.552), ("CP 2", "A", 30.5, 1.6)]
    assert rows(found, "from", "to", "value", "instrument_height") == expected
    assert not found.warnings


def test_a_station_that_a_line_sets_up_again_gets_a_new_orientation():
    found = read("To,Hz\nStation S1\nA,0.0\nB,10.0\nStation S1\nA,90.0")
    assert rows(found, "from", "set") == [("S1", "1"), ("S1", "1"), ("S1", "2")]


def test_a_target_height_in_a_line_ends_with_its_station():
    found = read("To,SD\nStation: S1 th: 2.0\nA,10.5\nB,20.5\nStation: S2\nA,30.5")
    np.testing.assert_equal(found.columns["target_height"], [2, 2, np.nan])


def test_station_1_in_the_stations_column_is_an_id():
    assert rows(read("From,To,SD\nStation 1,,\n,Station 2,10.5"), "from", "to") == [("Station 1", "Station 2")]


@pytest.mark.parametrize(
    "text", ["Point,Rise,Fall\nBM1,,\nA,0.734,\nB,,1.6", "Von;Nach;Steigen;Fallen\nBM1;A;0,734;\nA;B;;-1,6"]
)
def test_rises_and_falls_alone_are_height_differences(text):
    assert rows(read(text), "from", "to", "value") == [("BM1", "A", 0.734), ("A", "B", -1.6)]


@pytest.mark.parametrize("name", ["rise and fall", "American"])
def test_booked_values_that_agree_with_the_readings_give_no_warning(name):
    assert not read(BOOKS[name]).warnings


def test_the_booked_fall_finds_a_mistyped_reading():
    assert "in the lines 4." in read(BOOKS["rise and fall"].strip().replace("2.100", "2.010")).warnings[0]


def test_a_last_row_of_sums_needs_no_label():
    found = read("Pt,BS,FS\nA,1.5,\nB,1.4,1.2\nC,,1.0\n,2.9,2.2")
    assert rows(found, "to", "value") == [("B", 0.3), ("C", 0.4)]


@pytest.mark.parametrize(
    "line", ["Setup 2: S2", "Station:", "New station S2", "# Station: S2", "Station: S2 hi: 1,552"]
)
def test_sights_below_a_setup_that_cannot_be_read_do_not_go_to_the_station_before(line):
    with pytest.raises(GeodesyError, match=r"Line 4 .* seems to set up a station"):
        read(f"Station: S1\nTo,Hz,SD\nA,1.5,10.5\n{line}\nB,2.5,20.5\nC,3.5,30.5")


def test_change_points_between_rises_are_told_apart():
    assert rows(read("Pt,Rise,Fall\nA,,\nCP,1.5,\nCP,,0.5\nB,0.2,"), "to") == [("CP line 3",), ("CP line 4",), ("B",)]


@pytest.mark.parametrize(
    ("text", "chosen", "is_told"),
    [
        ("from,to,SD (ft)\nA,B,100", LengthUnit.METRE, True),
        ("from,to,SD\nA,B,100 ft", LengthUnit.METRE, True),
        ("from,to,SD\nA,B,100'", LengthUnit.METRE, True),
        ("from,to,SD,unit\nA,B,100,ft", LengthUnit.METRE, True),
        ("from,to,kind,value\nA,B,slope,100 ft", LengthUnit.METRE, True),
        ("from,to,SD\nA,B,100 ft", LengthUnit.US_FOOT, False),
        ("from,to,SD (ft)\nA,B,100", LengthUnit.FOOT, False),
        ("from,to,SD (US ft)\nA,B,100", LengthUnit.METRE, False),
        ("from,to,SD\nA,B,100 usft\nA,C,30 m\nA,D,none", LengthUnit.METRE, False),
    ],
)
def test_the_log_says_which_foot_is_taken_where_nothing_settles_it(text, chosen, is_told):
    found = read_observations(parse_text_table(text.encode(), "a.csv"), length_unit=chosen)
    assert any("is taken as the international foot" in note for note in found.notes) == is_told
