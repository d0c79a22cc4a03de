-- Upkeep: running totals for the status, raised alarms, and the marks of erased mail.

-- When the message last joined the backlog, which for a release or a replay is long after it was recorded.
alter table backlog add column since timestamptz not null default now();

-- A message cannot wait without its raw mail, even when a replay meets the end of its retention.
alter table backlog drop constraint backlog_id_fkey, add foreign key (id) references raw_mail;

create index effects_failed on effects (finished_at) where state = 'failed';

-- Running totals, so that nobody counts the ledger. Writers only append, so they never wait for each other, and a
-- reader folds the rows now and then. The measures and their labels:
--   present  an outcome   messages that have it now
--   settled  an outcome   times that a pending message got it
--   waits    a bound      stays in the backlog that took at most so many seconds, and more than the bound below
--   waited   (none)       the sum of those stays, in milliseconds
create table tallies (
  queue text not null,
  measure text not null,
  label text not null,
  amount bigint not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);
insert into tallies select queue, 'present', outcome, count(*) from messages group by queue, outcome;

create function tally_messages() returns trigger language plpgsql as $$
begin
  if tg_op = 'INSERT' then
    insert into tallies select queue, 'present', outcome, count(*) from after group by queue, outcome;
  elsif tg_op = 'DELETE' then
    insert into tallies select queue, 'present', outcome, -count(*) from before group by queue, outcome;
  else
    -- Grouped, not joined: the plan is kept for the session, and must suit a batch of any size.
    insert into tallies
    select queue, tally.measure, tally.label, sum(tally.amount)
    from (
      select queue, max(was) as was, max(became) as became
      from (select id, queue, outcome as was, null as became from before union all select id, queue, null, outcome from after) as halves
      group by id, queue
    ) as changed,
      lateral (values ('present', was, -1), ('present', became, 1), ('settled', became, (was = 'pending')::integer))
        as tally (measure, label, amount)
    where was <> became
    group by 1, 2, 3 having sum(tally.amount) <> 0;
  end if;
  return null;
end $$;
create trigger tally_inserts after insert on messages referencing new table as after
  for each statement execute function tally_messages();
create trigger tally_updates after update on messages referencing old table as before new table as after
  for each statement execute function tally_messages();
create trigger tally_deletes after delete on messages referencing old table as before
  for each statement execute function tally_messages();

create function tally_waits() returns trigger language plpgsql as $$
begin
  with waits as (select queue, date_part('epoch', clock_timestamp() - since) as seconds from before)
  insert into tallies
  select queue, 'waits',
    coalesce((select min(bound) from unnest('{0.025,0.05,0.1,0.25,1,5,30,300}'::float8[]) as bound where seconds <= bound), 'infinity')::text,
    count(*)
  from waits group by 1, 3
  union all
  select queue, 'waited', '', round(sum(greatest(seconds, 0)) * 1000) from waits group by 1;
  return null;
end $$;
create trigger tally_waits after delete on backlog referencing old table as before
  for each statement execute function tally_waits();

-- A queue has a row here from the moment that its associates are told of a fault until it is polled again.
create table alarms (
  queue text primary key,
  raised_at timestamptz not null default now()
);

-- The fingerprints and raw hashes of erased mail, by which a copy that comes again is known and erased in its turn.
create table erased_mail (
  hash text collate "C" primary key
);
