"""The tables of history.sqlite. A new one is made as version 2 had them, and then upgraded like an old one."""

SCHEMA_VERSION = 4

# These are the same in version 1, whose other tables were `drops` and an earlier `publications`.
VERSION_TABLES = (
    "CREATE TABLE contents (digest TEXT PRIMARY KEY, packed BLOB NOT NULL)",
    """CREATE TABLE versions (version INTEGER PRIMARY KEY, time TEXT NOT NULL, user TEXT NOT NULL,
        command TEXT NOT NULL, note TEXT NOT NULL, plan TEXT NOT NULL, record TEXT)""",
    "CREATE TABLE unwritten (path TEXT PRIMARY KEY, old TEXT, new TEXT NOT NULL)",
)

_BOOKING = """request TEXT NOT NULL, spacecraft TEXT NOT NULL, antenna TEXT NOT NULL, start_s INTEGER NOT NULL,
    end_s INTEGER NOT NULL, customer TEXT NOT NULL, is_agreed INTEGER NOT NULL, is_cancelled INTEGER NOT NULL,
    failed_from_s INTEGER, refused_from_s INTEGER, refused_until_s INTEGER, uid TEXT NOT NULL"""

LEDGER_TABLES = (
    # `entries` only grows. `bookings` repeats each booking's last entry, so that it is quick to find by time.
    f"""CREATE TABLE entries (entry INTEGER PRIMARY KEY, version INTEGER NOT NULL, time TEXT NOT NULL,
        user TEXT NOT NULL, command TEXT NOT NULL, note TEXT NOT NULL, reason TEXT NOT NULL,
        number INTEGER NOT NULL, {_BOOKING})""",
    "CREATE INDEX entries_by_booking ON entries (number)",
    "CREATE INDEX entries_by_version ON entries (version)",
    f"CREATE TABLE bookings (number INTEGER PRIMARY KEY, {_BOOKING})",
    "CREATE INDEX bookings_by_end ON bookings (end_s)",
    "CREATE INDEX bookings_by_request ON bookings (request, end_s)",
    "CREATE INDEX bookings_by_length ON bookings (end_s - start_s)",
    "CREATE INDEX refusals ON bookings (refused_until_s) WHERE refused_until_s IS NOT NULL",
    """CREATE TABLE levels (need TEXT NOT NULL, time_s INTEGER NOT NULL, stored_gbit REAL NOT NULL,
        source TEXT NOT NULL, added_in INTEGER NOT NULL, withdrawn_in INTEGER)""",
    """CREATE TABLE revisions (revision INTEGER PRIMARY KEY, version INTEGER NOT NULL, last_entry INTEGER NOT NULL,
        time_s INTEGER NOT NULL, out TEXT NOT NULL, stage TEXT NOT NULL)""",
    "CREATE TABLE recipients (role TEXT, name TEXT, folder TEXT NOT NULL, PRIMARY KEY (role, name))",
    # Each row is what a revision told one recipient of one booking, where that was news.
    """CREATE TABLE sent (number INTEGER, role TEXT, name TEXT, revision INTEGER, request TEXT NOT NULL,
        spacecraft TEXT NOT NULL, antenna TEXT NOT NULL, start_s INTEGER NOT NULL, end_s INTEGER NOT NULL,
        status TEXT NOT NULL, sequence INTEGER NOT NULL, stamp_s INTEGER NOT NULL, news_until_s INTEGER NOT NULL,
        PRIMARY KEY (number, role, name, revision))""",
    "CREATE INDEX sent_by_time ON sent (news_until_s)",
)


# A booking's agreement, refusal and failure are kept beside it only for its history, and to find it by. They are
# worked out again from the facts whenever it is read.
_OF_BOOKINGS = (
    "RENAME COLUMN is_cancelled TO is_dropped",
    "ADD COLUMN follows_orbit INTEGER NOT NULL DEFAULT 0",
    "ADD COLUMN terms TEXT",
)
TO_VERSION_3 = (
    *(f"ALTER TABLE {table} {change}" for table in ("bookings", "entries") for change in _OF_BOOKINGS),
    "CREATE INDEX bookings_without_terms ON bookings (end_s) WHERE terms IS NULL",
    "ALTER TABLE versions ADD COLUMN decides INTEGER NOT NULL DEFAULT 1",
    "ALTER TABLE unwritten ADD COLUMN data BLOB",
    "ALTER TABLE sent ADD COLUMN has_failed INTEGER NOT NULL DEFAULT 0",
    # No row is ever deleted. One holds from the version that wrote it until the one that replaced it.
    """CREATE TABLE facts (number INTEGER NOT NULL, version INTEGER NOT NULL, replaced_in INTEGER, kind TEXT NOT NULL,
        retracted INTEGER NOT NULL, booking INTEGER, start_s INTEGER NOT NULL, end_s INTEGER NOT NULL,
        content TEXT NOT NULL, time TEXT NOT NULL, user TEXT NOT NULL, note TEXT NOT NULL)""",
    "CREATE INDEX facts_by_number ON facts (number)",
    "CREATE INDEX facts_by_booking ON facts (booking)",
    "CREATE INDEX facts_by_kind ON facts (kind, end_s)",
    """CREATE TABLE checkpoints (need TEXT, time_s INTEGER, stored_gbit REAL NOT NULL, last_contact_s INTEGER,
        PRIMARY KEY (time_s, need))""",
)

TO_VERSION_4 = (
    *(f"ALTER TABLE {table} ADD COLUMN cancellations TEXT" for table in ("bookings", "entries")),
    "CREATE INDEX bookings_with_fees ON bookings (number) WHERE cancellations IS NOT NULL",
    "ALTER TABLE checkpoints ADD COLUMN on_board TEXT NOT NULL DEFAULT '[]'",
    """CREATE TABLE recordings (id TEXT, time_s INTEGER, volume_gbit REAL NOT NULL, deadline_s INTEGER, priority REAL,
        customer TEXT NOT NULL, need TEXT NOT NULL, place INTEGER NOT NULL, is_row_deleted INTEGER NOT NULL,
        PRIMARY KEY (id, time_s))""",
    "CREATE INDEX recordings_by_time ON recordings (time_s)",
    # Each row is what a revision told a customer of one recording, where that was news.
    """CREATE TABLE sent_recordings (recording TEXT, customer TEXT, revision INTEGER, spacecraft TEXT NOT NULL,
        time_s INTEGER NOT NULL, outcome TEXT NOT NULL, down_s INTEGER, PRIMARY KEY (recording, customer, revision))""",
    "CREATE INDEX sent_recordings_by_time ON sent_recordings (time_s)",
    """CREATE TABLE orders (tag TEXT PRIMARY KEY, provider TEXT NOT NULL, url TEXT NOT NULL, bookings TEXT NOT NULL,
        spacecraft TEXT NOT NULL, antenna TEXT NOT NULL, station TEXT NOT NULL, catalogue_number INTEGER,
        transmitter TEXT NOT NULL, start_s INTEGER NOT NULL, end_s INTEGER NOT NULL, price REAL NOT NULL,
        stage TEXT NOT NULL, recorded TEXT NOT NULL, contact TEXT NOT NULL, remark TEXT NOT NULL,
        is_found INTEGER NOT NULL, is_fixed INTEGER NOT NULL, sent_s INTEGER NOT NULL, placed_s INTEGER NOT NULL,
        checked_s INTEGER NOT NULL)""",
)
