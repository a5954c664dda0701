-- A store in format 1, dumped after the bot had run against the sandbox. It holds two
-- applied Changes, one that waits for approval, a refusal, an open form, pins, key
-- sightings, a reminder and two unsent messages. Never edit it: it stands for the stores
-- in use. The test adds goose_db_version, whose definition differs between the engines.

CREATE TABLE inbox (
    event_key TEXT PRIMARY KEY,
    kept_from BIGINT NOT NULL,
    change_id BIGINT NOT NULL DEFAULT 0,
    body      TEXT -- NULL once answered
);
INSERT INTO inbox VALUES('11f8427d90c5d808b9d32382059ca953',1797854401000,1,NULL);
INSERT INTO inbox VALUES('9267dacbb173603adf6d8cb5a09a3509',1797854402000,0,NULL);
INSERT INTO inbox VALUES('13794d830efce0b28dc225c540ca2922',1797854403000,0,NULL);
INSERT INTO inbox VALUES('6cb9f72fcc3fc74dbddd19e9b4caa7f1',1797854404000,0,NULL);
INSERT INTO inbox VALUES('e139fed125aa7de7865728820b77b60a',1797854405000,3,NULL);
CREATE TABLE outbox (
    id   BIGINT PRIMARY KEY,
    body TEXT NOT NULL,
    file BYTEA
);
INSERT INTO outbox VALUES(8,'{"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","thread":"1002","body":"\u003cmessageML\u003e\u003cp\u003e✅ \u003cb\u003eCHG-3 applied:\u003c/b\u003e updated Bob Smith (bob).\u003c/p\u003e\u003ctable\u003e\u003cthead\u003e\u003ctr\u003e\u003cth\u003eField\u003c/th\u003e\u003cth\u003eBefore\u003c/th\u003e\u003cth\u003eAfter\u003c/th\u003e\u003c/tr\u003e\u003c/thead\u003e\u003ctbody\u003e\u003ctr\u003e\u003ctd\u003eLocation\u003c/td\u003e\u003ctd\u003eNew York\u003c/td\u003e\u003ctd\u003e\u003cb\u003eZürich\u003c/b\u003e\u003c/td\u003e\u003c/tr\u003e\u003c/tbody\u003e\u003c/table\u003e\u003cexpandable-card state=\"collapsed\"\u003e\u003cheader\u003eProfile of Bob Smith (bob)\u003c/header\u003e\u003cbody\u003e\u003ctable\u003e\u003ctbody\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eDisplay name\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eBob Smith\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eUsername\u003c/b\u003e\u003c/td\u003e\u003ctd\u003ebob\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eEmail address\u003c/b\u003e\u003c/td\u003e\u003ctd\u003ebob@acme.example\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eStatus\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eEnabled\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eRoles\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eINDIVIDUAL\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eFirst name\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eBob\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eLast name\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eSmith\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eTitle\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eAccount Executive\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eDepartment\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eSales\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eDivision\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eGlobal Markets\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eCompany\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eAcme\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eLocation\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eZürich\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eWork phone\u003c/b\u003e\u003c/td\u003e\u003ctd\u003e+1 212 555 0102\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eAccount type\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eNORMAL\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eJob function\u003c/b\u003e\u003c/td\u003e\u003ctd\u003eSales\u003c/td\u003e\u003c/tr\u003e\u003ctr\u003e\u003ctd\u003e\u003cb\u003eUser id\u003c/b\u003e\u003c/td\u003e\u003ctd\u003e1002\u003c/td\u003e\u003c/tr\u003e\u003c/tbody\u003e\u003c/table\u003e\u003c/body\u003e\u003c/expandable-card\u003e\u003cform id=\"chg-3-mxx83d6w\"\u003e\u003cbutton name=\"undo\" type=\"action\" class=\"secondary\"\u003eUndo\u003c/button\u003e\u003c/form\u003e\u003c/messageML\u003e","line":"CHG-3 applied. The agent would not take my full reply: type /history CHG-3 for the details."}',NULL);
INSERT INTO outbox VALUES(9,'{"stream":"AuditRoomAcme0000000f___nHkDx4ZtdA","line":"CHG-3 applied: /update-user by admin on bob, Mon 21 Dec 2026 12:00 UTC. Head e7722d634d62f119d94e1e3aa476340fbb0b0ae8a75340dbb4de2c63aa4a8a6d"}',NULL);
CREATE TABLE changes (
    id           BIGINT PRIMARY KEY,
    state        TEXT NOT NULL,
    is_open      INTEGER NOT NULL,
    requester_id BIGINT NOT NULL,
    undoes       BIGINT NOT NULL,
    written      INTEGER NOT NULL,
    body         TEXT NOT NULL
);
INSERT INTO changes VALUES(1,'done',0,2001,0,1,'{"id":1,"kind":"profile","state":"done","command":"update-user","requester":{"id":"2001","username":"admin","name":"Alice Adams"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"biqLxxq2JWWZR7P0ABGVf__-8klWa0z7NA","reason":"Max''s promotion","created":"2026-12-21T12:00:01Z","target":{"id":"9007199254740993","username":"max","name":"Max Larsen"},"tally":{"applied":1},"needs":["update:title"],"approvers":["admins","helpdesk"],"started":"2026-12-21T12:00:01Z"}');
INSERT INTO changes VALUES(2,'approving',1,2003,0,0,'{"id":2,"kind":"profile","state":"approving","command":"update-user","requester":{"id":"2003","username":"helpdesk","name":"Hannah Kim"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"cQrlr3CBO-Do3Gy3LIHIf__-eCLrohQe_A","reason":"New name","created":"2026-12-21T12:00:02Z","expires":"2026-12-22T12:00:02Z","target":{"id":"1001","username":"jane","name":"Jane Doe"},"tally":{"planned":1},"needs":["update:emailAddress"],"secondPerson":["the requester may only request update:emailAddress"],"approvers":["admins"]}');
INSERT INTO changes VALUES(3,'done',0,2001,0,1,'{"id":3,"kind":"profile","state":"done","command":"update-user","requester":{"id":"2001","username":"admin","name":"Alice Adams"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"AGwIQ5OR9t3ECESkHrj6f__-lORjxn_k3w","created":"2026-12-21T12:00:05Z","target":{"id":"1002","username":"bob","name":"Bob Smith"},"tally":{"applied":1},"needs":["update:location"],"approvers":["admins","helpdesk"],"started":"2026-12-21T12:00:05Z"}');
CREATE TABLE change_rows (
    change_id  BIGINT NOT NULL,
    place      INTEGER NOT NULL,
    target_id  BIGINT NOT NULL,
    state      TEXT NOT NULL,
    written_at BIGINT NOT NULL,
    body       TEXT NOT NULL,
    PRIMARY KEY (change_id, place)
);
INSERT INTO change_rows VALUES(1,0,9007199254740993,'applied',1797854401000,'{"position":0,"line":1,"target":{"id":"9007199254740993","username":"max","name":"Max Larsen"},"state":"applied","edits":[{"field":"title","before":["Quantitative Trader"],"after":["Head of Rates"]}],"traceId":"di3Myh"}');
INSERT INTO change_rows VALUES(2,0,1001,'planned',0,'{"position":0,"line":1,"target":{"id":"1001","username":"jane","name":"Jane Doe"},"state":"planned","edits":[{"field":"emailAddress","before":["jane@acme.example"],"after":["jane.doe@acme.example"]}]}');
INSERT INTO change_rows VALUES(3,0,1002,'applied',1797854405000,'{"position":0,"line":1,"target":{"id":"1002","username":"bob","name":"Bob Smith"},"state":"applied","edits":[{"field":"location","before":["New York"],"after":["Zürich"]}],"traceId":"WVhYTl"}');
CREATE TABLE audit (
    seq        BIGINT PRIMARY KEY,
    change_ref TEXT NOT NULL,
    target_id  BIGINT NOT NULL,
    body       TEXT NOT NULL,
    hash       TEXT NOT NULL
);
INSERT INTO audit VALUES(1,'CHG-1',9007199254740993,'{"seq":1,"time":"2026-12-21T12:00:01Z","action":"update-user","outcome":"started","actor":{"id":"2001","username":"admin","name":"Alice Adams"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"biqLxxq2JWWZR7P0ABGVf__-8klWa0z7NA","change":"CHG-1","target":{"id":"9007199254740993","username":"max","name":"Max Larsen"},"reason":"Max''s promotion","edits":[{"field":"title","before":["Quantitative Trader"],"after":["Head of Rates"]}],"traceId":"di3Myh"}','50caf031829482c42a1c6d83fe84bc3288d76fbfe2e149f630bc483c7a76c7cd');
INSERT INTO audit VALUES(2,'CHG-1',9007199254740993,'{"seq":2,"time":"2026-12-21T12:00:01Z","action":"update-user","outcome":"applied","actor":{"id":"2001","username":"admin","name":"Alice Adams"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"biqLxxq2JWWZR7P0ABGVf__-8klWa0z7NA","change":"CHG-1","target":{"id":"9007199254740993","username":"max","name":"Max Larsen"},"reason":"Max''s promotion","edits":[{"field":"title","before":["Quantitative Trader"],"after":["Head of Rates"]}],"traceId":"di3Myh"}','5824a50c3b47c51d3e8f01127f6b679bf284321406620140e72b2479108b59a9');
INSERT INTO audit VALUES(3,'CHG-2',1001,'{"seq":3,"time":"2026-12-21T12:00:02Z","action":"update-user","outcome":"requested","actor":{"id":"2003","username":"helpdesk","name":"Hannah Kim"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"cQrlr3CBO-Do3Gy3LIHIf__-eCLrohQe_A","change":"CHG-2","target":{"id":"1001","username":"jane","name":"Jane Doe"},"reason":"New name","edits":[{"field":"emailAddress","before":["jane@acme.example"],"after":["jane.doe@acme.example"]}]}','1cc998f2ca2351018465a03328c869704537b56b207e26aac1fd738fbadca8e2');
INSERT INTO audit VALUES(4,'',1001,'{"seq":4,"time":"2026-12-21T12:00:03Z","action":"disable-user","outcome":"refused","actor":{"id":"1002","username":"bob","name":"Bob Smith"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"ExnCTRlpl0qAmd1PTBXhf__-F-WNuTu1og","target":{"id":"1001","username":"jane","name":"Jane Doe"},"edits":[{"field":"status","before":["ENABLED"],"after":["DISABLED"]}],"detail":"you lack the permission status for that user","traceId":"14p9jV"}','2e24b88b466c4eeada9fa48622e8415eed13eec46572ae731b04a3869b1f2215');
INSERT INTO audit VALUES(5,'CHG-3',1002,'{"seq":5,"time":"2026-12-21T12:00:05Z","action":"update-user","outcome":"started","actor":{"id":"2001","username":"admin","name":"Alice Adams"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"AGwIQ5OR9t3ECESkHrj6f__-lORjxn_k3w","change":"CHG-3","target":{"id":"1002","username":"bob","name":"Bob Smith"},"edits":[{"field":"location","before":["New York"],"after":["Zürich"]}],"traceId":"WVhYTl"}','9a5c404c07be6f1bdedb388f3e34e61b524fcf154c548f892e311953617e5e90');
INSERT INTO audit VALUES(6,'CHG-3',1002,'{"seq":6,"time":"2026-12-21T12:00:05Z","action":"update-user","outcome":"applied","actor":{"id":"2001","username":"admin","name":"Alice Adams"},"stream":"HelpDeskRoomAcme0000f___nHkDx1ZtdA","messageId":"AGwIQ5OR9t3ECESkHrj6f__-lORjxn_k3w","change":"CHG-3","target":{"id":"1002","username":"bob","name":"Bob Smith"},"edits":[{"field":"location","before":["New York"],"after":["Zürich"]}],"traceId":"WVhYTl"}','e7722d634d62f119d94e1e3aa476340fbb0b0ae8a75340dbb4de2c63aa4a8a6d');
CREATE TABLE floods (
    sender_id BIGINT NOT NULL,
    ends_at   BIGINT NOT NULL,
    refusals  INTEGER NOT NULL,
    body      TEXT NOT NULL,
    PRIMARY KEY (sender_id, ends_at)
);
CREATE TABLE forms (
    id         TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL,
    body       TEXT NOT NULL
);
INSERT INTO forms VALUES('edit-3byoobu74oibt7ukcw7jdmh2kh',1797858004000,'{"id":"edit-3byoobu74oibt7ukcw7jdmh2kh","requester":"2001","target":"1002","expires":"2026-12-21T13:00:04Z","shown":{"accountType":["NORMAL"],"assetClasses":null,"companyName":["Acme"],"department":["Sales"],"displayName":["Bob Smith"],"division":["Global Markets"],"emailAddress":["bob@acme.example"],"firstName":["Bob"],"function":null,"industries":null,"instrument":null,"jobFunction":["Sales"],"lastName":["Smith"],"location":["New York"],"marketCoverage":null,"mobilePhoneNumber":null,"recommendedLanguage":null,"responsibility":null,"smsNumber":null,"title":["Account Executive"],"twoFactorAuthPhone":null,"userName":["bob"],"workPhoneNumber":["+1 212 555 0102"]}}');
CREATE TABLE pins (
    name    TEXT PRIMARY KEY,
    user_id BIGINT NOT NULL
);
INSERT INTO pins VALUES('desk2@acme.example',2004);
INSERT INTO pins VALUES('helpdesk',2003);
CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    body TEXT NOT NULL
);
INSERT INTO settings VALUES('keyScan','{"at":"2026-12-21T12:00:00Z","nearest":"2026-12-22T08:00:00Z","expiring":[{"account":"3002","fingerprint":"SHA256:9uFAWK4nbqmKI+ZDHNgKq75RpKP9Ctmv9pqvmo4gQWc","expires":"2026-12-22T08:00:00Z"}]}');
CREATE TABLE key_sightings (
    account_id  BIGINT NOT NULL,
    fingerprint TEXT NOT NULL,
    first_seen  BIGINT NOT NULL,
    PRIMARY KEY (account_id, fingerprint)
);
INSERT INTO key_sightings VALUES(3001,'SHA256:snI5ycd/vnYzNXi33JHo3yZUbtr/dKnxBlryclMAoig',1797854400000);
INSERT INTO key_sightings VALUES(3002,'SHA256:8Ax8E1Mo/bMKXpBBXpFSpm+nnlehhUI2xBUrpeux5b4',1797854400000);
INSERT INTO key_sightings VALUES(3003,'SHA256:XpIy99B9dp13QpiD+kAXEHqsVxwWNNLhnKjQcnnkTUM',1797854400000);
CREATE TABLE key_reminders (
    account_id  BIGINT NOT NULL,
    fingerprint TEXT NOT NULL,
    deadline    BIGINT NOT NULL,
    threshold   BIGINT NOT NULL,
    PRIMARY KEY (account_id, fingerprint, deadline, threshold)
);
INSERT INTO key_reminders VALUES(3002,'SHA256:9uFAWK4nbqmKI+ZDHNgKq75RpKP9Ctmv9pqvmo4gQWc',1797926400000,172800000);
CREATE INDEX changes_open ON changes (id) WHERE is_open = 1;
CREATE INDEX changes_by_requester ON changes (requester_id, id) WHERE written > 0;
CREATE INDEX changes_by_undoes ON changes (undoes) WHERE undoes > 0;
CREATE INDEX change_rows_by_target ON change_rows (target_id, written_at) WHERE written_at > 0;
CREATE INDEX audit_by_change ON audit (change_ref, seq);
CREATE INDEX audit_by_target ON audit (target_id, seq);
