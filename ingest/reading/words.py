"""The words that logs use, in the languages of their users. All are folded, as by `fold`."""

from __future__ import annotations

import re
import unicodedata


def fold(text: str) -> str:
    """Text without case, accents, invisible signs or stray spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")).split())


def words_of(name: str) -> list[str]:
    """The folded words of a column's name: `EventTime_UTC` gives event, time and utc."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def squeezed(name: str) -> str:
    """A name's letters alone, so that `Tag Name`, `tag_name` and `TagName` are one."""
    return "".join(words_of(name))


def _set(words: str) -> frozenset[str]:
    return frozenset(fold(words).split())


HOUR = _set("time hour hr he hh hhmm zeit uhrzeit stunde heure hora ora uur tijd čas sat vreme godzina время")
ELAPSED = _set("elapsed duration seconds secs minutes mins hours hrs days")
TIME = (
    HOUR
    | ELAPSED
    | _set(
        "t ts dt date datetime timestamp stamp epoch unix utc datum zeitstempel fecha horodatage vrijeme "
        "tiempo temps tempo czas aika tid dato дата време датум"
    )
)
ZONE = _set("tz tzcd timezone offset utcoffset")
TAG = _set(
    "tag tagname tagid tagindex tagpath name variable varname parameter point pointname pointid sensor "
    "sensorid item itemid itemname signal channel metric field series datapoint measurement id nodeid key "
    "entityid messstelle datenpunkt capteur oznaka тег параметр"
)
VALUE = _set(
    "value val v varvalue reading result pv state wert messwert valeur valor valore waarde vrednost "
    "vrijednost wartość hodnota arvo värde значение"
)
UNIT = _set("unit units uom engunit engunits einheit unité unidad jedinica jednostka yksikkö")
QUALITY = _set(
    "quality qual qualitycode qualityflag dataquality statuscode validity valid "
    "dataintegrity qualität qualité kvalitet"
)
#: Names that may head a quality column, or else a pump's state.
STATUS = _set("status flag flags")

GOOD = _set("good ok okay valid normal gut bon bueno dobar")
BAD = _set(
    "bad uncertain invalid questionable suspect doubtful fail failed failure fault error err comm timeout "
    "missing stale offline not nok schlecht ungültig mauvais malo"
)
EMPTY = _set("nan na n/a #n/a null none nat <na> - -- --- – — . ?") | {""}
STATES = dict.fromkeys(
    _set(
        "on run running start started true yes open opened active ein an wahr marche vrai oui marcha "
        "encendido verdadero ligado aan waar radi uključeno da вкл истина"
    ),
    1.0,
) | dict.fromkeys(
    _set(
        "off stop stopped false no closed close inactive idle standby trip tripped aus falsch arrêt faux non "
        "paro apagado falso desligado uit onwaar stoji isključeno ne выкл ложь"
    ),
    0.0,
)

_MONTHS = (
    "jan january januar jän jänner janv janvier ene enero gen gennaio janeiro januari sty янв января",
    "feb february februar fév févr février febrero febbraio fev fevereiro februari lut фев февраля",
    "mar march mär märz mrz mars marzo março maart mrt mart мар марта",
    "apr april avr avril abr abril aprile kwi апр апреля",
    "may mai mayo mag maggio maio mei maj май мая",
    "jun june juni juin junio giu giugno junho cze июн июня",
    "jul july juli juil juillet julio lug luglio julho июл июля",
    "aug august août ago agosto augustus avg avgust sie авг августа",
    "sep sept september septembre septiembre set settembre setembro septembar wrz сен сентября",
    "oct october okt oktober octobre octubre ott ottobre out outubro oktobar paź окт октября",
    "nov november novembre noviembre novembro novembar ноя ноября",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro decembar gru дек декабря",
)
MONTHS = {name: number for number, names in enumerate(_MONTHS, 1) for name in _set(names)}
#: Hours added to a twelve-hour clock.
HALVES = dict.fromkeys(_set("am a 上午 午前 오전"), 0) | dict.fromkeys(_set("pm p 下午 午後 오후"), 12)
#: Words in a date that say nothing new: weekdays, and the likes of the T in ISO 8601.
FILLERS = _set(
    "t m h hrs at of de à st nd rd th uhr klo kl r г 年 月 日 时 分 秒 년 월 일 "
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday "
    "mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo"
)
#: Minutes east of Greenwich. CST, IST and BST are left out, since each names several zones.
OFFSETS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "west"), 60),
    **dict.fromkeys(("cest", "mesz", "eet", "sast"), 120),
    **dict.fromkeys(("eest", "msk"), 180),
    "edt": -240,
    "est": -300,
    "cdt": -300,
    "mdt": -360,
    "mst": -420,
    "pdt": -420,
    "pst": -480,
    "awst": 480,
    "jst": 540,
    "aest": 600,
    "aedt": 660,
    "nzst": 720,
    "nzdt": 780,
}
