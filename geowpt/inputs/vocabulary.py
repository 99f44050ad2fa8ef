"""The headers by which registers name our columns. Earlier names win; case, accents and units are free."""

Vocabulary = dict[str, list[str]]


def _names(**lists: str) -> Vocabulary:
    return {ours: [ours, *(name.strip() for name in text.split(",") if name)] for ours, text in lists.items()}


POSITION = _names(
    lat="""latitude, lat dd, latitude dd, lat wgs84, latitude wgs84, wgs84 lat, decimal latitude, gps lat,
        gps latitude, lattitude, lat dms, latitude dms, Breitengrad, Breite, geographische Breite,
        geografische Breite, consolidated latitude, ylatitude, latitud, latitudine, breedtegraad,
        緯度, 北緯, 위도, 纬度, 北纬""",
    lon="""longitude, lng, long, lon dd, longitude dd, lon wgs84, longitude wgs84, wgs84 lon,
        decimal longitude, gps lon, gps longitude, longtitude, lon dms, longitude dms, Längengrad,
        Laengengrad, Länge, Laenge, geographische Länge, geografische Länge, consolidated longitude,
        xlongitude, longitud, longitudine, lengtegraad, 経度, 東経, 경도, 经度, 經度, 东经""",
    x="""easting, eastings, east, x coord, x coordinate, coord x, point x, utm x, utm e, utm easting,
        Rechtswert, Ostwert, X-Koordinate, coordonnée x, X座標, X좌표, X坐标""",
    y="""northing, northings, north, y coord, y coordinate, coord y, point y, utm y, utm n, utm northing,
        Hochwert, Nordwert, Y-Koordinate, coordonnée y, Y座標, Y좌표, Y坐标""",
    wkt="geometry, geom, the geom, wkt geom, geometry wkt, geo shape, shape, Geometrie",
    lat_lon="""lat long, lat lng, latitude longitude, coordinates, coords, coordinate, position, geo point 2d,
        geo point, geolocation, gps, gps coordinates, location, point, Koordinaten, Geokoordinaten,
        coordonnées géographiques, coordonnées, coordonnées GPS, 緯度経度, 座標, 위도경도, 위경도, 좌표,
        坐标""",
    lon_lat="long lat, lng lat, longitude latitude, coordonneesXY, 経度緯度, 경도위도, 经纬度, 經緯度",
    ngr="grid reference, grid ref, national grid reference, os grid reference, os grid ref",
)

_NAME = "station name, site name, title, Anzeigename, Bezeichnung, nom, nom station, 名称, 名稱, 명칭"

CHARGERS = _names(
    id="""charger id, chargeDeviceID, Ladeeinrichtungs-ID, id pdc itinérance, id pdc local, id pdc, evse id,
        station id, site id, identifiant, Kennung, osm id, 編號, 编号, 番号, 충전기ID, uuid, objectid""",
    name=_NAME + ", charger name, 施設名, 施設名称, 充電スポット名, 충전소명, 站点名称, 充电站名称, 站名",
    count="""pads, pad count, number of pads, num pads, NumberOfPoints, number of charging points,
        number of charge points, number of chargers, num chargers, charger count, charging points,
        charge points, numberrcpoints, chargers, number of ports, ports, stalls, quantity, qty, capacity,
        no of chargers, no of charge points, n chargers, n pads, Anzahl Ladeplätze,
        Anzahl Ladepunkte, Anzahl der Ladepunkte, Ladepunkte, Anzahl, nombre point de recharge,
        nombre de points de charge, nombre de points de recharge, nbre pdc, nb pdc, nombre de bornes, nombre,
        充電器数, 充電器の数, 充電器台数, 設置台数, 台数, 基数, 口数,
        충전기수, 충전기대수, 충전기수량, 대수, 수량,
        充电桩数量, 充电枪数量, 充电枪数, 充电桩数, 充電樁數量, 桩数, 数量, 數量""",
    power_kw="""power, rated power, max power, charging power, nominal power, power rating, output power,
        rated, output, rated output, capacity, Nennleistung Ladeeinrichtung, Nennleistung, Anschlussleistung,
        Ladeleistung, Leistung, puissance nominale, puissance max, puiss max, puissance, 出力, 定格出力,
        最大出力, 充電出力, 충전용량, 충전기용량, 출력, 용량, 额定功率, 額定功率, 充电功率, 功率""",
    frequency_khz="frequency, freq, fundamental, Frequenz, fréquence, 周波数, 주파수, 频率, 頻率",
    tolerance_khz="tolerance, frequency tolerance, Toleranz",
    profile="emission profile",
    h10_dbua_m="h10",
    height_m="height, height above ground",
    loss_db="loss, floor loss, wall loss, building loss, Dämpfung",
    loss_sd_db="loss sd",
    activity="activity factor, duty cycle",
    use="",
)
# The US Alternative Fuels Data Center counts pads in three columns, and lists other fuels too.
AFDC = _names(
    level1="EV Level1 EVSE Num", level2="EV Level2 EVSE Num", fast="EV DC Fast Count, EV DC Fast Num"
)
FUEL = _names(fuel="Fuel Type Code")
# France's IRVE schema has one row for each pad, and repeats the station's total on each.
IRVE = _names(pad_id="id pdc itinérance, id pdc local, id pdc")
STATION = _names(station_id="id station itinérance, id station local, id station")
# OICP, and tables made from OCPI, have a record for each outlet.
ONE_PAD = {"evse_id": ["evse id", "evse uid", *IRVE["pad_id"][1:]]}
# Lists within a site that may repeat its position, in OCPI, DATEX II and their like.
SITE_PARTS = {"evses", "evse", "connectors", "connector", "connections", "refillpoint", "chargepoints"}
SITE_PARTS |= {"energyinfrastructurestation", "outlets", "plugs", "ports", "stalls", "sockets"}
DEVICE_RATING = _names(rating="Nennleistung Ladeeinrichtung, Anschlussleistung")

TRANSMITTERS = _names(
    name="station, transmitter, transmitter name, Sender, "
    + _NAME
    + ", 局名, 방송국명, 台名, call sign, ident, site, id",
    service="kind, type, Dienst, Typ",
    frequency_khz="frequency, freq, Frequenz, fréquence, 周波数, 주파수, 频率, 頻率",
    power_kw="""In-Use EMRP, emrp, radiated power, erp, power, transmitter power, Strahlungsleistung,
        Sendeleistung, Leistung, puissance, 空中線電力, 出力, 출력, 功率""",
    night_power_kw="night power, nighttime power, power night, night emrp, Nachtleistung",
    power_basis="power meaning",
    power_note="",
)
RADIATED = _names(power_kw="In-Use EMRP, emrp, radiated power, Strahlungsleistung")
SITE = _names(site="site name, ident, call sign")

SPECTRUM = _names(
    frequency_khz="frequency, freq, f, Frequenz, fréquence, 周波数, 주파수, 频率, 頻率",
    level_dbua_m="""level, h, h field, field, field strength, magnetic field, magnetic field strength, h10,
        emission, Pegel, Feldstärke, niveau, champ, レベル, 磁界強度, 레벨, 电平, 磁场强度""",
    distance_m="""distance, dist, d, r, measuring distance, measurement distance, Abstand, Messabstand,
        Entfernung, 距離, 測定距離, 거리, 距离""",
)

# Words that settle the code page of a file: under a wrong one they do not appear.
EAST_ASIAN_WORDS = [
    name
    for vocabulary in (POSITION, CHARGERS, TRANSMITTERS, SPECTRUM)
    for names in vocabulary.values()
    for name in names
    if ord(name[-1]) > 0x3000
]
