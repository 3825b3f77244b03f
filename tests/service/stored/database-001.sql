-- A SQLite database as release 0.1.0 left it after a crash. The data is synthetic.
BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('37b1a062-369a-4d5a-ae79-655d2a8986d1','1',1797749663000,1797749663000,'ipso');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE ipso_adoptions (
	system_number INTEGER NOT NULL,
	run_id TEXT NOT NULL,
	plan_index INTEGER NOT NULL,
	adopt_time DATETIME NOT NULL,
	PRIMARY KEY (system_number),
	FOREIGN KEY(system_number) REFERENCES ipso_systems (number) ON DELETE CASCADE,
	UNIQUE (run_id),
	FOREIGN KEY(run_id) REFERENCES ipso_runs (id)
);
INSERT INTO "ipso_adoptions" VALUES(1,'7fa189a2e7e7727c',0,'2026-12-20 06:54:28.702497');
CREATE TABLE ipso_events (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	system_number INTEGER NOT NULL,
	id TEXT NOT NULL,
	component TEXT NOT NULL,
	kind TEXT NOT NULL,
	date TEXT,
	time DOUBLE,
	meter DOUBLE,
	recorded_in BIGINT NOT NULL,
	record_time DATETIME NOT NULL,
	voided_in BIGINT,
	void_time DATETIME,
	void_reason TEXT,
	UNIQUE (system_number, id),
	FOREIGN KEY(system_number) REFERENCES ipso_systems (number) ON DELETE CASCADE
);
INSERT INTO "ipso_events" VALUES(1,1,'WO-1','pump','failure',NULL,50.0,NULL,1,'2026-12-20 06:54:24.585693',NULL,NULL,NULL);
INSERT INTO "ipso_events" VALUES(2,1,'WO-2','fan','failure',NULL,70.0,NULL,1,'2026-12-20 06:54:24.585693',2,'2026-12-20 06:54:28.778110','typo');
CREATE TABLE ipso_plans (
	run_id TEXT NOT NULL,
	plan_index INTEGER NOT NULL,
	"plan" TEXT NOT NULL,
	PRIMARY KEY (run_id, plan_index),
	FOREIGN KEY(run_id) REFERENCES ipso_runs (id) ON DELETE CASCADE
);
INSERT INTO "ipso_plans" VALUES('7fa189a2e7e7727c',0,'{"cost":855.7665841905158,"preventive_cost":440.0,"corrective_cost":415.7665841905158,"availability":0.9674450027070969,"min_reliability":0.58280652565062,"feasible":true,"stops":3,"longest_stop":4.0,"components":[{"name":"pump","period":500.0,"first_slot":430.0,"activities":["replace","replace","replace","none"]},{"name":"fan","period":500.0,"first_slot":430.0,"activities":["service","replace","service","none"]}]}');
INSERT INTO "ipso_plans" VALUES('7fa189a2e7e7727c',1,'{"cost":1112.2009878843241,"preventive_cost":900.0,"corrective_cost":212.20098788432415,"availability":0.9770597299052314,"min_reliability":0.8711731695116717,"feasible":true,"stops":5,"longest_stop":4.0,"components":[{"name":"pump","period":400.0,"first_slot":330.0,"activities":["replace","replace","replace","replace","replace"]},{"name":"fan","period":400.0,"first_slot":330.0,"activities":["replace","replace","replace","replace","none"]}]}');
INSERT INTO "ipso_plans" VALUES('4e9f65516057e7ab',0,'{"cost":943.8448213119364,"preventive_cost":440.0,"corrective_cost":503.84482131193636,"availability":0.9634221281951384,"min_reliability":0.5167688468549905,"feasible":true,"stops":3,"longest_stop":4.0,"components":[{"name":"pump","period":600.0,"first_slot":480.0,"activities":["replace","replace","replace"]},{"name":"fan","period":600.0,"first_slot":480.0,"activities":["service","replace","service"]}]}');
INSERT INTO "ipso_plans" VALUES('4e9f65516057e7ab',1,'{"cost":1214.1141297858712,"preventive_cost":1000.0,"corrective_cost":214.11412978587114,"availability":0.9770997402650397,"min_reliability":0.8711731695116717,"feasible":true,"stops":5,"longest_stop":4.0,"components":[{"name":"pump","period":400.0,"first_slot":280.0,"activities":["replace","replace","replace","replace","replace"]},{"name":"fan","period":400.0,"first_slot":280.0,"activities":["replace","replace","replace","replace","replace"]}]}');
INSERT INTO "ipso_plans" VALUES('4e9f65516057e7ab',2,'{"cost":946.0963202544023,"preventive_cost":460.0,"corrective_cost":486.09632025440226,"availability":0.9640867632872634,"min_reliability":0.5091261923671165,"feasible":true,"stops":4,"longest_stop":4.0,"components":[{"name":"pump","period":500.0,"first_slot":380.0,"activities":["replace","replace","replace","service"]},{"name":"fan","period":500.0,"first_slot":380.0,"activities":["service","replace","service","none"]}]}');
CREATE TABLE ipso_revisions (
	system_number INTEGER NOT NULL,
	revision INTEGER NOT NULL,
	create_time DATETIME NOT NULL,
	definition TEXT NOT NULL,
	PRIMARY KEY (system_number, revision),
	FOREIGN KEY(system_number) REFERENCES ipso_systems (number) ON DELETE CASCADE
);
INSERT INTO "ipso_revisions" VALUES(1,1,'2026-12-20 06:54:24.360911','{"format_version":1,"name":"K\u00fchlkreis","time_unit":"hour","horizon":2000.0,"min_reliability":0.5,"objective":"availability","availability_measure":"mission","period":{"mode":"common","min":400.0,"max":600.0,"step":100.0},"cyclic":false,"shutdown":{"cost":0.0,"duration":0.0},"components":[{"name":"pump","weibull":{"scale":1000.0,"shape":2.5},"agree_weight":1.0,"initial_reliability":1.0,"age":0.0,"restoration":{"service":0.3},"service":{"cost":20.0,"duration":1.0},"replace":{"cost":100.0,"duration":2.0},"corrective":{"cost":300.0,"duration":40.0}},{"name":"fan","weibull":{"scale":1500.0,"shape":2.5},"agree_weight":1.0,"initial_reliability":1.0,"age":0.0,"restoration":{"service":0.3},"service":{"cost":20.0,"duration":1.0},"replace":{"cost":100.0,"duration":2.0},"corrective":{"cost":300.0,"duration":40.0}}]}');
INSERT INTO "ipso_revisions" VALUES(1,2,'2026-12-20 06:54:28.838986','{"format_version":1,"name":"K\u00fchlkreis","time_unit":"hour","horizon":2100.0,"min_reliability":0.5,"objective":"availability","availability_measure":"mission","period":{"mode":"common","min":400.0,"max":600.0,"step":100.0},"cyclic":false,"shutdown":{"cost":0.0,"duration":0.0},"components":[{"name":"pump","weibull":{"scale":1000.0,"shape":2.5},"agree_weight":1.0,"initial_reliability":1.0,"age":0.0,"restoration":{"service":0.3},"service":{"cost":20.0,"duration":1.0},"replace":{"cost":100.0,"duration":2.0},"corrective":{"cost":300.0,"duration":40.0}},{"name":"fan","weibull":{"scale":1500.0,"shape":2.5},"agree_weight":1.0,"initial_reliability":1.0,"age":0.0,"restoration":{"service":0.3},"service":{"cost":20.0,"duration":1.0},"replace":{"cost":100.0,"duration":2.0},"corrective":{"cost":300.0,"duration":40.0}}]}');
CREATE TABLE ipso_runs (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	system_number INTEGER NOT NULL,
	id TEXT NOT NULL,
	request_id TEXT,
	request TEXT NOT NULL,
	schedule_number INTEGER,
	schedule_name TEXT,
	tick_time DATETIME,
	state TEXT NOT NULL,
	cancel_requested BOOLEAN NOT NULL,
	attempts INTEGER NOT NULL,
	crashes INTEGER NOT NULL,
	worker TEXT,
	create_time DATETIME NOT NULL,
	start_time DATETIME,
	end_time DATETIME,
	system_revision INTEGER NOT NULL,
	history_revision BIGINT NOT NULL,
	as_of TEXT,
	options TEXT NOT NULL,
	regeneration TEXT,
	version TEXT,
	previous_run_id TEXT,
	operating_time DOUBLE,
	error TEXT,
	warnings TEXT,
	recommendation TEXT,
	progress TEXT,
	front TEXT,
	changed_work TEXT,
	refits TEXT,
	UNIQUE (system_number, request_id),
	FOREIGN KEY(system_number) REFERENCES ipso_systems (number) ON DELETE CASCADE,
	UNIQUE (id),
	FOREIGN KEY(schedule_number) REFERENCES ipso_schedules (number) ON DELETE SET NULL
);
INSERT INTO "ipso_runs" VALUES(1,1,'7fa189a2e7e7727c','first','{"options":{"seed":1,"max_plans":2}}',NULL,NULL,NULL,'succeeded',0,1,0,'host-22158-721fbe2c','2026-12-20 06:54:24.724099','2026-12-20 06:54:26.053987','2026-12-20 06:54:28.377789',1,1,'70.0','{"seed":1,"max_plans":2,"settings":{"format_version":1},"time_limit":600.0}',NULL,'0.1.0',NULL,70.0,NULL,'[]','{"plan_index":0,"plan":{"cost":855.7665841905158,"preventive_cost":440.0,"corrective_cost":415.7665841905158,"availability":0.9674450027070969,"min_reliability":0.58280652565062,"feasible":true,"stops":3,"longest_stop":4.0},"kept":false,"reason":"It is the knee of a fresh search."}',NULL,'{"format_version":1,"objective":"availability","method":"ipso","seed":1,"iterations":1,"evaluations":100816,"seconds":2.2162717159999374,"stop_reason":"exhausted","warnings":[],"knee":0,"plans":[{"cost":855.7665841905158,"preventive_cost":440.0,"corrective_cost":415.7665841905158,"availability":0.9674450027070969,"min_reliability":0.58280652565062,"feasible":true,"stops":3,"longest_stop":4.0,"components":[]},{"cost":1112.2009878843241,"preventive_cost":900.0,"corrective_cost":212.20098788432415,"availability":0.9770597299052314,"min_reliability":0.8711731695116717,"feasible":true,"stops":5,"longest_stop":4.0,"components":[]}]}',NULL,'[]');
INSERT INTO "ipso_runs" VALUES(2,1,'4e9f65516057e7ab',NULL,'{"schedule":"nightly"}',1,'nightly',NULL,'succeeded',0,1,0,'host-22158-721fbe2c','2026-12-20 06:54:29.535390','2026-12-20 06:54:29.824160','2026-12-20 06:54:31.941226',2,2,'120.0','{"seed":5459547649593996,"max_plans":2,"max_iterations":1,"threads":1,"settings":{"format_version":1,"swarm_size":4},"time_limit":600.0}','{"selection":{"rule":"cheapest_above","availability":0.9},"margin":0.05,"refit":false}','0.1.0','7fa189a2e7e7727c',120.0,NULL,'[]','{"plan_index":2,"plan":{"cost":946.0963202544023,"preventive_cost":460.0,"corrective_cost":486.09632025440226,"availability":0.9640867632872634,"min_reliability":0.5091261923671165,"feasible":true,"stops":4,"longest_stop":4.0},"kept":true,"reason":"The adopted plan''s work stays: it is feasible and within 5 % of the cheapest plan with an availability of 0.9.","adopted_run_id":"7fa189a2e7e7727c","adopted_plan_index":0,"changes":{"added":1,"dropped":0,"moved":0,"cost_change":-7.083444305474245,"availability_change":0.0012545209213788988,"adopted_feasible":false}}',NULL,'{"format_version":1,"objective":"availability","method":"ipso","seed":5459547649593996,"iterations":1,"evaluations":74269,"seconds":1.364866857999914,"stop_reason":"exhausted","warnings":[],"knee":0,"plans":[{"cost":943.8448213119364,"preventive_cost":440.0,"corrective_cost":503.84482131193636,"availability":0.9634221281951384,"min_reliability":0.5167688468549905,"feasible":true,"stops":3,"longest_stop":4.0,"components":[]},{"cost":1214.1141297858712,"preventive_cost":1000.0,"corrective_cost":214.11412978587114,"availability":0.9770997402650397,"min_reliability":0.8711731695116717,"feasible":true,"stops":5,"longest_stop":4.0,"components":[]}]}','[{"component":"pump","change":"added","activity":"service","time":1880.0}]','[]');
INSERT INTO "ipso_runs" VALUES(3,1,'5daa2ffce19a62cd',NULL,'{"options":{"method":"iga","max_plans":5,"max_iterations":1,"threads":1}}',NULL,NULL,NULL,'failed',0,1,0,'host-22158-721fbe2c','2026-12-20 06:54:32.159574','2026-12-20 06:54:32.268671','2026-12-20 06:54:32.902492',2,2,'120.0','{"seed":363575071219825,"method":"iga","max_plans":5,"max_iterations":1,"threads":1,"settings":{"format_version":1},"time_limit":600.0}',NULL,'0.1.0',NULL,NULL,'{"code":"INVALID_ARGUMENT","message":"period.mode: the iga method needs per_component periods, got common; set mode: per_component with a step, or use the ipso method"}',NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "ipso_runs" VALUES(4,1,'ebf924a4824c3f20',NULL,'{"options":{"max_plans":5,"max_iterations":1,"threads":1,"settings":{"swarm_size":4}}}',NULL,NULL,NULL,'cancelled',1,0,0,NULL,'2026-12-20 06:54:34.535511',NULL,'2026-12-20 06:54:34.656385',2,2,'120.0','{"seed":4135259025263564,"max_plans":5,"max_iterations":1,"threads":1,"settings":{"format_version":1,"swarm_size":4}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "ipso_runs" VALUES(5,1,'944a418d16586463',NULL,'{"options":{"max_plans":5,"max_iterations":1,"threads":1,"settings":{"swarm_size":4}}}',NULL,NULL,NULL,'running',0,1,0,'host-1-00000000','2026-12-20 06:54:34.841771','2026-12-20 06:54:36.327841',NULL,2,2,'120.0','{"seed":3720243560416640,"max_plans":5,"max_iterations":1,"threads":1,"settings":{"format_version":1,"swarm_size":4},"time_limit":600}',NULL,'0.1.0',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "ipso_runs" VALUES(6,1,'fcd50645882a6116',NULL,'{"options":{"max_plans":5,"max_iterations":1,"threads":1,"settings":{"swarm_size":4}}}',NULL,NULL,NULL,'queued',0,0,0,NULL,'2026-12-20 06:54:34.926354',NULL,NULL,2,2,'120.0','{"seed":4484726837979448,"max_plans":5,"max_iterations":1,"threads":1,"settings":{"format_version":1,"swarm_size":4}}',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE ipso_schedules (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	system_number INTEGER NOT NULL,
	name TEXT NOT NULL,
	etag TEXT NOT NULL,
	rule TEXT NOT NULL,
	next_tick_time DATETIME,
	create_time DATETIME NOT NULL,
	update_time DATETIME NOT NULL,
	FOREIGN KEY(system_number) REFERENCES ipso_systems (number) ON DELETE CASCADE,
	UNIQUE (name)
);
INSERT INTO "ipso_schedules" VALUES(1,1,'nightly','1d3acf9ac487','{"cron":"30 2 * * *","time_zone":"Europe/Berlin","options":{"max_plans":2,"max_iterations":1,"threads":1,"settings":{"format_version":1,"swarm_size":4}},"regeneration":{"selection":{"rule":"cheapest_above","availability":0.9},"margin":0.05,"refit":false},"adopt":false,"keep_runs":30}',NULL,'2026-12-20 06:54:29.154568','2026-12-20 06:54:29.154568');
CREATE TABLE ipso_systems (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	name TEXT NOT NULL,
	etag TEXT NOT NULL,
	revision INTEGER NOT NULL,
	history_revision BIGINT NOT NULL,
	operating_time DOUBLE,
	create_time DATETIME NOT NULL,
	update_time DATETIME NOT NULL,
	UNIQUE (name)
);
INSERT INTO "ipso_systems" VALUES(1,'Kühlkreis','d7b01cfee5fb',2,2,120.0,'2026-12-20 06:54:24.360911','2026-12-20 06:54:28.838986');
CREATE TABLE ipso_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT ipso_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "ipso_version" VALUES('001');
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('F07CFB1FF7DF92136B9783BCE1E2B14D','runs',NULL,1,NULL,NULL,1,0,0.1,1797749663000,1797749673772,'ipso',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('AE97AEE4DE5390D69117FDD84C8A835B','ticks',NULL,4,NULL,NULL,1,0,0.25,1797749663000,1797749673970,'ipso',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('run-ebf924a4824c3f20','{"namedArgs":{},"positionalArgs":["ebf924a4824c3f20"]}',1797749674000);
INSERT INTO "workflow_input" VALUES('run-944a418d16586463','{"namedArgs":{},"positionalArgs":["944a418d16586463"]}',1797749674000);
INSERT INTO "workflow_input" VALUES('run-fcd50645882a6116','{"namedArgs":{},"positionalArgs":["fcd50645882a6116"]}',1797749674000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('run-ebf924a4824c3f20','ENQUEUED','ipso.run',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797749674000,1797749674000,'1',NULL,NULL,NULL,0,'runs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'ipso','d53551b0-d84b-48cc-94b9-d6e2e824e417',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('run-944a418d16586463','PENDING','ipso.run',NULL,NULL,NULL,NULL,NULL,NULL,'host-1-00000000',1797749674000,1797749674000,'1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'ipso','8668bc5e-79c4-49a2-977e-71a0e029c4b5',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('run-fcd50645882a6116','ENQUEUED','ipso.run',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797749674000,1797749674000,'1',NULL,NULL,NULL,0,'runs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'ipso','a480cc87-ef70-4c19-a789-75b9e682a3fc',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ipso_events_in_order ON ipso_events (system_number, number);
CREATE INDEX ipso_schedules_by_tick ON ipso_schedules (next_tick_time);
CREATE INDEX ipso_runs_by_state ON ipso_runs (state);
CREATE INDEX ipso_runs_by_schedule ON ipso_runs (schedule_number, number);
CREATE INDEX ipso_runs_by_system ON ipso_runs (system_number, number);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('ipso_systems',1);
INSERT INTO "sqlite_sequence" VALUES('ipso_events',2);
INSERT INTO "sqlite_sequence" VALUES('ipso_runs',6);
INSERT INTO "sqlite_sequence" VALUES('ipso_schedules',1);
COMMIT;
