"""The tables of the service's database. Every release reads every earlier format.

Times are milliseconds since 1970 UTC. Triggers keep `digests` and `outbox` in step with `readings`, in the
same transaction, so that no crash can part them. A repeated reading changes no row, and so fires none.
"""

FORMAT = 1
#: "NIVO", which tells the file from any other SQLite database.
APPLICATION_ID = 0x4E49564F

DIGEST_MS, DAY_MS, WEEK_MS = 600_000, 86_400_000, 604_800_000

_QUEUE = f"""
    INSERT INTO outbox VALUES (0, NEW.series, NEW.time / {DAY_MS}, NEW.time, NEW.time)
    ON CONFLICT (claimed, series, day) DO UPDATE
    SET first = min(first, NEW.time), last = max(last, NEW.time);"""

_SLOT = f"OLD.time / {DIGEST_MS}"
_ITS_READINGS = (
    f"FROM readings WHERE series = OLD.series"
    f" AND time >= {_SLOT} * {DIGEST_MS} AND time < ({_SLOT} + 1) * {DIGEST_MS}"
)
_DIGEST_ANEW = f"""
    DELETE FROM digests WHERE series = OLD.series AND slot = {_SLOT};
    INSERT INTO digests SELECT OLD.series, {_SLOT}, (SELECT count(*) {_ITS_READINGS}), * FROM
        (SELECT time, value {_ITS_READINGS} ORDER BY value, time LIMIT 1),
        (SELECT time, value {_ITS_READINGS} ORDER BY value DESC, time LIMIT 1);"""

TABLES = f"""
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE series (
    id INTEGER PRIMARY KEY,
    origin TEXT NOT NULL,
    scenario TEXT NOT NULL,
    name TEXT NOT NULL,  -- the raw tag if it is measured, and else the series
    unit TEXT NOT NULL,
    UNIQUE (origin, scenario, name)
);

CREATE TABLE readings (
    series INTEGER NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL, PRIMARY KEY (series, time)
) WITHOUT ROWID;

CREATE TABLE digests (  -- the extremes of each ten minutes, for long charts
    series INTEGER NOT NULL, slot INTEGER NOT NULL, count INTEGER NOT NULL,
    low_time INTEGER NOT NULL, low REAL NOT NULL, high_time INTEGER NOT NULL, high REAL NOT NULL,
    PRIMARY KEY (series, slot)
) WITHOUT ROWID;

CREATE TABLE outbox (  -- the stretch of each day that InfluxDB has yet to confirm
    claimed INTEGER NOT NULL, series INTEGER NOT NULL, day INTEGER NOT NULL,
    first INTEGER NOT NULL, last INTEGER NOT NULL, PRIMARY KEY (claimed, series, day)
) WITHOUT ROWID;

CREATE TABLE refused (line TEXT PRIMARY KEY, time INTEGER NOT NULL, reason TEXT NOT NULL);

CREATE TABLE unsolved (  -- weeks whose readings have changed since they were back-calculated for good
    week INTEGER PRIMARY KEY, changes INTEGER NOT NULL
);

CREATE TRIGGER reading_added AFTER INSERT ON readings BEGIN
    INSERT INTO digests
    VALUES (NEW.series, NEW.time / {DIGEST_MS}, 1, NEW.time, NEW.value, NEW.time, NEW.value)
    ON CONFLICT (series, slot) DO UPDATE SET
        count = count + 1,
        low_time = CASE WHEN (NEW.value, NEW.time) < (low, low_time) THEN NEW.time ELSE low_time END,
        low = min(low, NEW.value),
        high_time = CASE WHEN (high, NEW.time) < (NEW.value, high_time) THEN NEW.time ELSE high_time END,
        high = max(high, NEW.value);{_QUEUE}
END;

CREATE TRIGGER reading_corrected AFTER UPDATE ON readings BEGIN{_DIGEST_ANEW}{_QUEUE}
END;

CREATE TRIGGER reading_removed AFTER DELETE ON readings
WHEN EXISTS (SELECT 1 FROM digests WHERE series = OLD.series AND slot = {_SLOT}) BEGIN{_DIGEST_ANEW}
END;
"""

#: Their times are seconds since 1970 UTC.
ALARM_TABLES = """
CREATE TABLE IF NOT EXISTS alarms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL, element TEXT NOT NULL, severity TEXT NOT NULL, message TEXT NOT NULL,
    raised REAL NOT NULL, due REAL, acknowledged REAL, cleared REAL, gone_since REAL
);
CREATE UNIQUE INDEX IF NOT EXISTS alarms_active ON alarms (kind, element) WHERE cleared IS NULL;
CREATE TABLE IF NOT EXISTS alarms_pending (
    kind TEXT NOT NULL, element TEXT NOT NULL, since REAL NOT NULL, PRIMARY KEY (kind, element)
);
CREATE TABLE IF NOT EXISTS alarm_calls (id INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
"""
