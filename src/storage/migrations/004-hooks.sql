-- What the runtime keeps for processors. Their own tables are made by their own migrations.

create table processors (
  name text primary key,
  populated_at timestamptz,
  -- The last event that it has been given. Null while it follows none.
  event_id bigint
);

-- What a run has done already, so that its retry does not do it again.
create table processor_deeds (
  run text collate "C" not null,
  key text collate "C" not null,
  effect_id bigint references effects on delete cascade,
  result text,
  primary key (run, key)
);
create index processor_deeds_by_effect on processor_deeds (effect_id);

-- Hooks read a mail again from its raw bytes. These are the fields that screening changed in it.
create table screened_mail (
  message_id bigint primary key references messages on delete cascade,
  changes jsonb not null
);

-- The messages that a replay posted.
create table replayed_messages (
  message_id bigint primary key references messages on delete cascade
);

-- The newest of these tells whether a list of users is still true.
create index events_of_users on events (id) where name like 'user:%';
