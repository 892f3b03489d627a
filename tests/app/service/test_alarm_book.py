"""The life of an alarm, and its calls to a real server on 127.0.0.1."""

import json
import logging
import queue
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from samples import CASES
from servers import free_port

import nivogram
from nivogram.model.errors import InputError
from nivogram.service import webhook
from nivogram.service.alarm_book import AlarmBook
from nivogram.service.database import Database
from nivogram.studies.alarms.condition import Condition, undecided

LOW = Condition("empty", "T", "T runs dry at 17:40.")
OLD = Condition(
    "stale", "T.level", "It's \"silent\"'); DROP TABLE alarms; --", since=datetime(2026, 1, 1, tzinfo=UTC)
)


def at(minutes):
    return datetime(2026, 6, 1, 10, tzinfo=UTC) + timedelta(minutes=minutes)


@pytest.fixture
def book_with(tmp_path, monkeypatch):
    monkeypatch.delenv(webhook.VARIABLE, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(webhook, "FIRST_PAUSE", 0.02)
    books, database = [], Database(tmp_path / "twin.db")

    def opened(**alarms):
        site = nivogram.load(
            CASES / "known_truth/site.yaml", {"timezone": "Europe/Belgrade", "alarms": alarms}
        )
        books.append(AlarmBook(site, database))
        return books[-1]

    yield opened
    for book in books:
        book.close()
    database.close()


class Receiver(ThreadingHTTPServer):
    """Answers with `statuses` in turn and then with 200, once `may_answer` is set."""

    def __init__(self, statuses=(), port=0):
        super().__init__(("127.0.0.1", port), Handler)
        self.statuses, self.calls, self.may_answer = list(statuses), queue.Queue(), threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/hook/s3cret"
        self.may_answer.set()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.may_answer.set()
        self.shutdown()
        self.server_close()

    def events(self, count):
        return [self.calls.get(timeout=20)["event"] for _ in range(count)]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.calls.put(body | {"login": self.headers["Authorization"]})
        self.server.may_answer.wait(30)
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


def test_a_condition_must_outlast_the_delay_without_a_break(book_with):
    book = book_with(delay="10 min")
    checks = [[LOW], [LOW], [], [LOW], [LOW], [undecided("empty", "T")], [LOW], [LOW], [LOW], [LOW]]
    assert [len(book.update(found, at(5 * n))) for n, found in enumerate(checks)] == [0] * 8 + [1, 0]
    assert book.active()[0].as_json()["raised"] == "2026-06-01T12:40:00+02:00"


def test_a_condition_that_is_proven_old_is_raised_at_once_in_its_own_words(book_with):
    book = book_with()
    book.update([OLD, LOW], at(0))
    assert [alarm.message for alarm in book.active()] == [OLD.message]


def test_a_flickering_condition_is_one_alarm_which_clears_after_half_an_hour_of_calm(book_with):
    book = book_with(delay="0 s")
    for minute in range(0, 125, 5):
        book.update([LOW] * (minute % 20 == 0), at(minute))
    for minute in range(125, 200, 5):
        book.update([], at(minute))
    assert not book.active()
    assert [(alarm.raised, alarm.cleared) for alarm in book.history()] == [(at(0), at(155))]


def test_the_hysteresis_keeps_an_alarm_but_raises_none(book_with):
    book = book_with(delay="0 s")
    book.update([LOW], at(0))
    for minute in range(5, 300, 5):
        book.update([undecided("empty", "T"), undecided("burst", "zone")], at(minute))
    assert [alarm.message for alarm in book.active()] == [LOW.message]


def test_an_acknowledged_alarm_asks_again_only_when_it_turns_urgent(book_with):
    book = book_with(delay="0 s")
    (alarm,) = book.update([LOW], at(0))
    assert book.acknowledge(alarm.id, at(1)).acknowledged == at(1)
    assert book.acknowledge(alarm.id, at(2)).acknowledged == at(1)
    book.update([Condition("empty", "T", "T runs dry at 17:30.")], at(5))
    assert [(each.message, each.acknowledged) for each in book.active()] == [("T runs dry at 17:30.", at(1))]
    book.update([Condition("empty", "T", "T is dry.", "urgent")], at(10))
    assert [(each.id, each.severity, each.acknowledged) for each in book.active()] == [
        (alarm.id, "urgent", None)
    ]
    assert book.acknowledge(99) is book.acknowledge(10**30) is None


def test_alarms_and_running_delays_survive_a_restart(book_with):
    first = book_with()
    (alarm,) = first.update([OLD, LOW], at(0))
    first.acknowledge(alarm.id, at(1))
    second = book_with()
    second.update([OLD, LOW], at(5))
    assert [(each.kind, each.acknowledged) for each in second.active()] == [("empty", None), ("stale", at(1))]


def test_only_cleared_alarms_are_forgotten(book_with):
    book = book_with(delay="0 s", clear_after="0 s")
    book.update([OLD, LOW], at(0))
    book.update([LOW], at(5))
    book.forget_before(at(10))
    assert [alarm.kind for alarm in book.history()] == ["empty"]


def test_many_threads_raise_one_alarm(book_with):
    book = book_with()
    with ThreadPoolExecutor(8) as pool:
        raised = list(pool.map(lambda minute: book.update([OLD], at(minute)), range(32)))
    assert sum(map(len, raised)) == len(book.history()) == 1


def test_the_webhook_hears_of_each_change_in_order_though_it_fails_at_first(book_with, caplog):
    with closing(Receiver([500, 302])) as server, caplog.at_level(logging.DEBUG):
        book = book_with(delay="0 s", clear_after="0 s", webhook=server.url.replace("//", "//me:p%40ss@"))
        book.acknowledge(book.update([LOW], at(0))[0].id)
        book.update([], at(5))
        first = server.calls.get(timeout=20)
        assert server.events(4) == ["raised", "raised", "acknowledged", "cleared"]
    assert first["text"] == "Known truth, raised: T runs dry at 17:40."
    assert (first["alarm"]["element"], first["login"]) == ("T", "Basic bWU6cEBzcw==")
    assert "status 500" in caplog.text
    assert not any(secret in caplog.text for secret in ("s3cret", "127.0.0.1", "p%40ss"))


def test_a_call_that_is_refused_for_good_does_not_hold_up_the_next(book_with):
    with closing(Receiver([400])) as server:
        book = book_with(webhook=server.url)
        book.acknowledge(book.update([OLD], at(0))[0].id)
        assert server.events(2) == ["raised", "acknowledged"]


def test_a_webhook_that_hangs_does_not_hold_up_the_book(book_with):
    with closing(Receiver()) as server:
        server.may_answer.clear()
        book = book_with(delay="0 s", webhook=server.url)
        book.update([LOW], at(0))
        assert server.events(1) == ["raised"]
        assert len(book.update([LOW, OLD], at(5))) == 1
        assert server.calls.empty()
        assert book.webhook.trouble is None  # the first call has not even timed out


def test_calls_wait_over_a_restart_for_a_server_that_is_down(book_with, monkeypatch, caplog):
    port = free_port()
    monkeypatch.setenv(webhook.VARIABLE, f"http://127.0.0.1:{port}/s3cret")
    book = book_with()
    book.update([OLD], at(0))
    while not book.webhook.trouble:
        time.sleep(0.01)
    book.close()
    with closing(Receiver(port=port)) as server:
        book_with()
        assert server.events(1) == ["raised"]
    assert "ConnectionRefusedError" in caplog.text
    assert "s3cret" not in caplog.text


@pytest.mark.parametrize("address", ["file:///s3cret", "s3cret", "http://127.0.0.1:s3cret/"])
def test_a_bad_address_is_refused_without_being_repeated(book_with, monkeypatch, address):
    with pytest.raises(InputError, match=r"alarms\.webhook is not a web address") as in_file:
        book_with(webhook=address)
    monkeypatch.setenv(webhook.VARIABLE, address)
    with pytest.raises(InputError, match="NIVOGRAM_WEBHOOK_URL is not a web address") as in_environment:
        book_with()
    assert "s3cret" not in f"{in_file.value} {in_environment.value}"
