"""What a column's name says about its role, in the words of the common tools and languages."""

import re
from collections.abc import Sequence
from functools import lru_cache

from smp_tui.logs.dates.names import unaccented

Words = frozenset[str]


def _words(text: str) -> Words:
    return frozenset(unaccented(text).split())


_ID = _words(
    "id ids identifier key no nr num number nummer numero n ref reference code guid uuid sys "
    "identifiant identificador kennung codigo codice номер ид 编号 番号 번호"
)
_CASE = _words(
    "case trace fall vorgang cas dossier caso expediente pratica zaak sprawa sprawy arende sag sak "
    "tapaus pripad vaka кейс случай дело υπόθεση 案例 案件 ケース 케이스"
)
# German systems call both a case and a step in it so.
_CASE_OR_STEP = _words("vorgang")
_SUBJECT = _words(
    "ticket incident issue problem request order claim application process instance proc inst "
    "patient invoice document complaint bug call session workflow workitem item job loan po "
    "purchase sales service work auftrag auftrags bestellung bestell antrag prozess commande "
    "demande pedido solicitud incidencia chamado processo proceso ordine richiesta aanvraag "
    "melding zgloszenie заявка заявки заказ 工单 订单 beleg ebeln vbeln belnr talep"
)
# On their own these more often say what kind of case it is than which one.
_OFTEN_A_KIND = _words(
    "service work sales purchase item process prozess proceso processo workflow application "
    "problem issue document call job"
)
_ACTIVITY = _words(
    "activity aktivitat aktivitaet activite actividad atividade actividade attivita activiteit "
    "aktivitet aktivita aktywnosc czynnosc aktivite активность действие 活动 アクティビティ 활동 "
    "cinnost δραστηριότητα"
)
_EVENT = _words(
    "event task action act step operation ereignis aktion schritt tatigkeit arbeitsschritt "
    "evenement tache etape evento accion acao tarea tarefa etapa paso azione taak stap actie "
    "gebeurtenis handelse zdarzenie событие операция этап 事件 操作 イベント "
    "toiminto islem 作業"
)
_STATUS = _words(
    "status state stage phase zustand statut etat estado fase stato situacao stan статус 状态"
)
_LABEL = _words("name label type description desc text title nom nombre nome naam typ new to")
_LANGUAGES = _words("en de fr es it nl pt")
_TIME = _words(
    "time timestamp stamp date datetime ts dt at on utc gmt local iso epoch unix ms day when zeit "
    "zeitstempel zeitpunkt uhrzeit datum heure horodatage fecha hora marca tiempo data ora tijd "
    "tijdstip tijdstempel tid tidpunkt dato czas godzina aika tarih saat время дата 时间 日期 "
    "时间戳 日時 日付 時刻 시간 cas aikaleima ημερομηνία udate utime erdat erzet cpudt cputm"
)
_STAMP = _words("timestamp stamp zeitstempel horodatage tijdstempel 时间戳")
_CHANGE = _words("change changed modified updated update created logged occurred recorded sys")
START = _words(
    "start started starting begin began from beginn anfang von debut inicio inizio "
    "начало начала 开始 開始"
)
END = _words(
    "end ended ending complete completed completion finish finished stop to until ende bis "
    "abschluss fin fim fine eind einde slut конец окончания 结束 終了"
)
_DURATION = _words("duration span dauer duree duracion durata duur")
_PLANNED = _words("planned plan scheduled due target expected estimated deadline soll geplant")
_LIFECYCLE = _words("lifecycle")
_OTHER = _words(
    "resource ressource user agent owner assignee worker employee operator role group team org "
    "bearbeiter benutzer cost amount price priority index unnamed row variant sorting duration "
    "comment comments note notes old previous from country department product channel betrag preis "
    "montant importe bedrag"
)
_JOINING = _words("of the and du de del di da do la le d y et und e")
_COMPOUNDED = sorted(
    (
        word
        for word in _ID
        | _CASE
        | _SUBJECT
        | _ACTIVITY
        | _EVENT
        | _STATUS
        | _LABEL
        | _TIME
        | START
        | END
        if len(word) > 1
    ),
    key=lambda word: (-len(word), word),
)
_KNOWN = "|".join(_COMPOUNDED)

CERTAIN, CLEAR, LIKELY, POSSIBLE, FAINT, NONE = 5, 4, 3, 2, 1, 0


@lru_cache(maxsize=4096)
def words_of(name: str) -> Words:
    """The words of CaseID, case_id, caseid or "Case Id", without numbers or joining words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])
    words: set[str] = set()
    for word in re.findall(r"[^\W\d_]+", unaccented(spaced)):
        compound = re.fullmatch(f"({_KNOWN})({_KNOWN})?({_KNOWN})?", word)
        words.update(filter(None, compound.groups()) if compound else [word])
    return frozenset(words) - _JOINING


def case_score(name: str) -> int:
    words = words_of(name)
    if words == {"case", "concept", "name"}:
        return CERTAIN
    if words & _CASE and words <= _CASE | _ID | {"name"}:
        return CLEAR
    if words & _SUBJECT and words <= _SUBJECT | _CASE | _ID:
        return FAINT if len(words) == 1 and words <= _OFTEN_A_KIND else LIKELY
    if words and words <= _ID:
        return POSSIBLE
    return FAINT if words & _ID and not words & (_ACTIVITY | _EVENT | _OTHER) else NONE


def activity_score(name: str) -> int:
    words = words_of(name)
    if words == {"concept", "name"}:
        return CERTAIN
    rest = words - _LABEL - _LANGUAGES - _SUBJECT - _EVENT
    if rest and rest <= _ACTIVITY:
        return CLEAR - ("type" in words)
    if words & (_EVENT | _STATUS) and rest <= _STATUS | _CASE:
        return LIKELY
    if words == _CASE_OR_STEP:
        return LIKELY
    if words & _ACTIVITY and rest <= _ACTIVITY | _ID and "instance" not in words:
        return LIKELY
    if words >= {"new", "value"} or words in ({"newvalue"}, {"to", "string"}):
        return POSSIBLE
    return FAINT if words & (_ACTIVITY | _EVENT | _STATUS) and not words & _OTHER else NONE


def time_score(name: str) -> int:
    """How well the name fits the time of an event, or of its end."""
    words = words_of(name)
    if name.casefold() in ("time:timestamp", "ocel:timestamp"):
        return CERTAIN
    rest = qualifiers(name)
    if words & START or not words:
        return NONE
    if not rest and words & (_STAMP | END | _EVENT | _ACTIVITY) and words & (_TIME | END):
        return CLEAR
    if not rest and words & _TIME:
        return LIKELY
    if words & _CHANGE and rest <= _CHANGE | _SUBJECT | _STATUS:
        return POSSIBLE
    return FAINT if words & _TIME else NONE


def qualifiers(name: str) -> Words:
    """What a time column's name says beyond being an event's time, start or end."""
    return words_of(name) - _TIME - START - END - _EVENT - _ACTIVITY


def names_a_time(name: str) -> bool:
    return bool(words_of(name) & (_TIME | START | END | _CHANGE))


def names_a_duration(name: str) -> bool:
    return bool(words_of(name) & _DURATION)


def names_a_plan(name: str) -> bool:
    return bool(words_of(name) & _PLANNED)


def names_case_or_step(name: str) -> bool:
    return words_of(name) == _CASE_OR_STEP


def names_lifecycle(name: str) -> bool:
    return bool(words_of(name) & _LIFECYCLE)


def names_something_else(name: str) -> bool:
    return bool(words_of(name) & _OTHER)


def familiar_words(text: str) -> int:
    """How many words of the text are ones that name columns."""
    return sum(word in _COMPOUNDED for word in words_of(text))


def roles_named(names: Sequence[str]) -> int:
    """How many of case, activity and time these names seem to cover."""
    scores = (case_score, activity_score, time_score)
    return sum(any(score(name) > FAINT for name in names) for score in scores)
