"""One run that works for every algorithm, on the example data. Tests vary these runs."""

from qgis.core import QgsApplication, QgsFeatureRequest, QgsVectorLayer

from geodesy_plugin.core.gravity import PRESETS
from geodesy_plugin.resources import EXAMPLES
from tests.algorithms.support import layer, line, results, run, table
from tests.simulation import kaula_model, write_gfc

# That of the download is the only one that is left out: it has no input but a server.
NAMES = [
    "adjustfile",
    "adjustnetwork",
    "adjuststations",
    "applyhelmert",
    "applytransformation",
    "astronomiclevelling",
    "changepole",
    "compareepochs",
    "convertheights",
    "coordinatefields",
    "deflections",
    "designnetwork",
    "direct",
    "exportgama",
    "fitarcs",
    "fitellipsoid",
    "fittransformation",
    "gnsslevelling",
    "gravitygrid",
    "gravitymodel",
    "importfieldbook",
    "importgama",
    "importobservations",
    "importpoints",
    "importtable",
    "intersectazimuths",
    "intersectdistances",
    "inverse",
    "inversefromstation",
    "inversepairs",
    "levelellipsoid",
    "levelspheroid",
    "listoperations",
    "localgeoid",
    "loopclosures",
    "plotnetwork",
    "pointsfromangles",
    "pointsfromgeocentric",
    "pointsfromsoldner",
    "polarmotion",
    "predict",
    "reducegravity",
    "reducelevelling",
    "reduceobservations",
    "resection",
    "soldnerfields",
    "spheroidform",
    "stokes",
    "transferazimuth",
    "transformdatum",
    "traverse",
    "triangleclosures",
    "triangles",
    "trigonometricheights",
]


ROUNDING = 1e-5  # a northing is held to 10⁻⁶ mm, and some results are in mm


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"geodesy:{name}")


def example(name):
    stored = QgsVectorLayer(str(next(EXAMPLES.glob(f"{name}.*"))), name)
    copy = stored.materialize(QgsFeatureRequest())
    copy.setCrs(stored.crs())  # QGIS 3.22 would take none for WGS 84
    return copy


def samples(folder):
    """For each algorithm its inputs. Layers are in memory, and files in the folder."""
    stations, sights, site = example("stations"), example("valley_observations"), example("site_points")
    known = {"POINTS": stations, "POINT_ID": "id"}
    network = {"POINTS": example("valley_points"), "POINT_ID": "id", "OBSERVATIONS": sights, "ANGLE_UNIT": 1}
    surveyed, levelling = {**network, "POINTS": stations}, {**known, "OBSERVATIONS": example("levelling")}
    astronomic = {"INPUT": stations, "LATITUDE": "astro_lat", "LONGITUDE": "astro_lon"}
    corners = table(a=["T1"], b=["T2"], c=["T3"], r=[2500.0], u=[100.0], v=[230.0], w=[350.0])
    two = {**known, "INPUT": corners, "FIRST": "a", "SECOND": "b"}
    origin, utm = {"ORIGIN_LATITUDE": "47", "ORIGIN_LONGITUDE": "11 55"}, {"TARGET_CRS": "EPSG:32632"}
    measured = {"INPUT": example("gravity_stations"), "LATITUDE": "latitude", "LONGITUDE": "longitude"}
    gravity = {
        "INPUT": run("pointsfromangles", **measured, TARGET_CRS="EPSG:4326"),
        "GRAVITY": "gravity",
        "HEIGHT": "height",
    }
    anomalies, deflected = run("reducegravity", **gravity), run("deflections", **astronomic)
    common = {"SOURCE": site, "SOURCE_ID": "id", "TARGET": stations, "TARGET_ID": "id", "MODEL": 1}
    prediction = {"INPUT": anomalies, "VALUE": "bouguer_mgal", "SPACING": 0.05}
    local = {
        **network,
        **results(
            "importfieldbook", INPUT=str(EXAMPLES / "site.gsi"), ANGLE_UNIT=1, POINTS="memory:", OBSERVATIONS="memory:"
        ),
    }
    local = {name: local[name] for name in network}
    gama = results("exportgama", **local, OUTPUT=str(folder / "site.gkf"))["OUTPUT"]
    saved = results("fittransformation", **common, TRANSFORMATION=str(folder / "site.json"))["TRANSFORMATION"]
    raster = results("predict", **prediction, RASTER=str(folder / "anomalies.tif"))["RASTER"]
    model = str(write_gfc(folder / "simulated.gfc", kaula_model(PRESETS[1], 24)))
    (folder / "points.csv").write_text("id,east,north,height\nA,10,20,5\nB,30,40,6\n")
    chain = table(
        id=list("ABC"), lat=[47, 47.01, 47.02], lon=[12, 12.01, 12.0], a=[None, 112.0, None], z=[89.0, 91.0, None]
    )
    return {
        "adjustfile": {"INPUT": gama},
        "adjustnetwork": network,
        "adjuststations": {"OBSERVATIONS": local["OBSERVATIONS"], "ANGLE_UNIT": 1},
        "applyhelmert": {"INPUT": stations, **utm, "TX": 1.5, "RZ": 0.123456789, "SCALE": -2.25},
        "applytransformation": {"INPUT": site, "TRANSFORMATION": saved},
        "astronomiclevelling": {"INPUT": deflected, "FORM": 1},
        "changepole": {**astronomic, "OLD_POLE_X": 0.1},
        "compareepochs": {**surveyed, "LATER_OBSERVATIONS": example("later_observations"), "OUTLIERS": 1},
        "convertheights": {"INPUT": stations, "VALUE": "levelled", "SYSTEM": 2, "GRAVITY": "gravity"},
        "coordinatefields": {"INPUT": stations},
        "deflections": astronomic,
        "designnetwork": surveyed,
        "direct": {"INPUT": stations, "AZIMUTH": "N 35 20 10 W", "DISTANCE": "levelled / 10"},
        "exportgama": local,
        "fitarcs": {"INPUT": example("arcs"), "ARC": "arc", "LATITUDE": "latitude", "DISTANCE": "distance"},
        "fitellipsoid": {"INPUT": deflected, "UNKNOWNS": 2},
        "fittransformation": common,
        "gnsslevelling": {"INPUT": stations, "BENCHMARKS": stations, "LEVELLED_HEIGHT": "levelled"},
        "gravitygrid": {"MODEL": model, "SPACING": 10},
        "gravitymodel": {"INPUT": stations, "MODEL": model},
        "importfieldbook": {"INPUT": str(EXAMPLES / "site.gsi")},
        "importgama": {"INPUT": gama},
        "importobservations": {"INPUT": str(EXAMPLES / "levelling.csv")},
        "importpoints": {"INPUT": str(folder / "points.csv"), "CRS": "EPSG:32632"},
        "importtable": {"INPUT": str(EXAMPLES / "traverse.csv")},
        "intersectazimuths": {**two, "FIRST_AZIMUTH": "u", "SECOND_AZIMUTH": "v"},
        "intersectdistances": {**two, "FIRST_DISTANCE": "r", "SECOND_DISTANCE": "r"},
        "inverse": {"INPUT": layer("LineString", 32632, [line((7e5, 52e5), (7.1e5, 52.1e5))], id=["a"])},
        "inversefromstation": {"INPUT": stations, "STATIONS": stations, "STATION_ID": "id", "STATION": "T1"},
        "inversepairs": {**known, "PAIRS": levelling["OBSERVATIONS"]},
        "levelellipsoid": {"SEMIMAJOR_AXIS": 6378137, "GM": 3986005e8, "J2": 108263e-8, "OMEGA": 7292115e-11},
        "levelspheroid": {"F4": 1.25e-6},
        "listoperations": {"INPUT": stations, "TARGET_CRS": "EPSG:4312"},
        "localgeoid": {
            "ANOMALIES": anomalies,
            "ANOMALY": "bouguer_mgal + 150",
            "DEFLECTIONS": deflected,
            "SPACING": 0.1,
        },
        "loopclosures": levelling,
        "plotnetwork": {**known, "OBSERVATIONS": sights},
        "pointsfromangles": {**measured, **utm},
        "pointsfromgeocentric": {
            "INPUT": example("pacific_stations"),
            "X": "x_sao",
            "Y": "y_sao",
            "Z": "z_sao",
            "TARGET_CRS": "EPSG:4326",
        },
        "pointsfromsoldner": {"INPUT": corners, "NORTH": "u", "EAST": "v", **origin, **utm},
        "polarmotion": {**astronomic, "TIME": "observed"},
        "predict": {**prediction, "TARGETS": stations},
        "reducegravity": gravity,
        "reducelevelling": {**levelling, "GRAVITY": "gravity"},
        "reduceobservations": surveyed,
        "resection": {**two, "THIRD": "c", "FIRST_DIRECTION": "w", "SECOND_DIRECTION": "u", "THIRD_DIRECTION": "v"},
        "soldnerfields": {"INPUT": stations, **origin},
        "spheroidform": {"J2": 0.00108263, "J4": -1.62e-6},
        "stokes": {"INPUT": raster},
        "transferazimuth": {
            "INPUT": chain,
            "STATION": "id",
            "LATITUDE": "lat",
            "LONGITUDE": "lon",
            "ANGLE": "a",
            "ZENITH": "z",
            "START_AZIMUTH": "34",
        },
        "transformdatum": {"INPUT": stations, "TARGET_CRS": "EPSG:32633"},
        "traverse": {
            **known,
            "INPUT": example("traverse"),
            "STATION": "station",
            "ANGLE": "angle",
            "DISTANCE": "distance",
        },
        "triangleclosures": surveyed,
        "triangles": {**two, "THIRD": "c"},
        "trigonometricheights": surveyed,
    }


def destinations(name, folder=None):
    """All outputs, but the NTv2 grid, which the sample cannot have. With a folder, layers go to files too."""
    return {
        one.name(): "TEMPORARY_OUTPUT"
        if folder is None
        else str(folder / f"{name}_{one.name()}.{one.defaultFileExtension()}")
        for one in algorithm(name).destinationParameterDefinitions()
        if one.name() != "GRID"
    }


def outcome(name, found):
    """What can be compared between runs: the numbers, and each layer's rows with their own number columns."""
    summary = {}
    for output in algorithm(name).outputDefinitions():
        value = found.get(output.name())
        if output.type() == "outputNumber" and isinstance(value, (int, float)):
            summary[output.name()] = value
        elif output.type() == "outputVector" and value is not None:
            made = QgsVectorLayer(value) if isinstance(value, str) else value
            summary[output.name()] = made.featureCount()
            for row, feature in enumerate(made.getFeatures()):
                cells = zip(made.fields().names(), feature.attributes())
                summary |= {(output.name(), row, field): cell for field, cell in cells if isinstance(cell, float)}
                if not feature.geometry().isEmpty():
                    summary[output.name(), row, "$x"] = feature.geometry().vertexAt(0).x()
    return summary
