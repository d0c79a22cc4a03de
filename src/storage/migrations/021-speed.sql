-- Compressed raw mail, and stored counts and indexes that keep a screen's cost independent of the size of the site.

-- The program compresses it (storage/compress.ts), so every PostgreSQL build can read it. Older rows stay as they are.
alter table raw_mail add column is_compressed boolean not null default false, alter bytes set storage external;

-- The program flushes this list long before it is full, outside the writer's lock (daemon/backlog-maintenance.ts).
alter index post_bodies_search set (gin_pending_list_limit = 32768);

drop index posts_by_user, posts_by_address;
create index posts_by_user on posts (author_id, date) where author_id is not null;
create index posts_by_address on posts (author_address, date);
create index pages_in_draft on pages (id) where status = 'draft';
create index pages_by_publication on pages (section_id, coalesce(published_at, created_at), id) where status = 'published';

-- Counts of content, kept by triggers. They are split by all that decides who may read it, so a reader's count is a sum
-- of rows. A comment on a section counts as published. The kinds and their keys:
--   pages    (none)                     pages
--   author   `user ID` or `address A`   posts
--   month    YYYY-MM, in UTC            posts on pages
--   threads  YYYY-MM, in UTC            pages that have a post for all readers in that month
create table content_counts (
  kind text collate "C" not null,
  key text collate "C" not null,
  section_id bigint not null,
  status text collate "C" not null,
  audience text collate "C" not null,
  count integer not null,
  -- For an author, the lowest id that was ever counted here. That post may have left since.
  first_post bigint,
  primary key (kind, key, section_id, status, audience)
) with (fillfactor = 60);

create function add_content_counts(changes content_counts[]) returns void language plpgsql as $$
declare
  emptied tid[];
begin
  with added as (
    insert into content_counts as c
    select kind, key, section_id, status, audience, sum(count), min(first_post) from unnest(changes)
    where key is not null and count <> 0 group by 1, 2, 3, 4, 5 order by 1, 2, 3, 4, 5
    on conflict (kind, key, section_id, status, audience)
    do update set count = c.count + excluded.count, first_post = least(c.first_post, excluded.first_post)
    returning ctid, count
  )
  select array_agg(ctid) into emptied from added where count = 0;
  if emptied is not null then delete from content_counts where ctid = any(emptied); end if;
end $$;

create function author_key(user_id bigint, address text) returns text language sql stable
return coalesce('user ' || user_id, 'address ' || address);

create function month_key(date timestamptz) returns text language sql stable
return to_char(date at time zone 'UTC', 'YYYY-MM');

-- What a page and its posts add to the counts.
create function counts_of_page(page bigint, section bigint, page_status text, amount integer)
returns setof content_counts language sql stable as $$
  select 'pages', '', section, page_status, 'readers', amount, null::bigint
  union all
  select kind, key, section, page_status, audience, amount, first_post
  from posts, lateral (values ('author', author_key(author_id, author_address), id), ('month', month_key(date), null))
    as counted (kind, key, first_post)
  where page_id = page
  union all
  select distinct 'threads', month_key(date), section, page_status, 'readers', amount, null::bigint
  from posts where page_id = page and audience = 'readers'
$$;

-- A session keeps these functions' plans while the tables grow, so they must use indexes from the start.
create function count_pages() returns trigger language plpgsql set enable_seqscan = off set jit = off as $$
begin
  if tg_op = 'INSERT' then
    perform add_content_counts(array(
      select ('pages', '', section_id, status, 'readers', count(*), null)::content_counts from after group by section_id, status
    ));
  elsif tg_op = 'UPDATE' then
    perform add_content_counts(array(
      select c from counts_of_page(old.id, old.section_id, old.status, -1) c
      union all select c from counts_of_page(new.id, new.section_id, new.status, 1) c
    ));
  else
    perform add_content_counts(array(select c from counts_of_page(old.id, old.section_id, old.status, -1) c));
  end if;
  return old;
end $$;
create trigger count_inserts after insert on pages referencing new table as after
  for each statement execute function count_pages();
create trigger count_updates after update of section_id, status on pages
  for each row when ((old.section_id, old.status) <> (new.section_id, new.status)) execute function count_pages();
-- Before the delete, because the posts that go with a page cannot find their section afterwards.
create trigger count_deletes before delete on pages for each row execute function count_pages();

create type counted_post as (
  id bigint, page_id bigint, section_id bigint, audience text, author text, month text, amount integer
);

create function count_posts() returns trigger language plpgsql set enable_seqscan = off set jit = off as $$
declare
  changes counted_post[];
begin
  if tg_op = 'INSERT' then
    changes := array(
      select (id, page_id, section_id, audience, author_key(author_id, author_address), month_key(date), 1)::counted_post from after
    );
  elsif tg_op = 'DELETE' then
    changes := array(
      select (id, page_id, section_id, audience, author_key(author_id, author_address), month_key(date), -1)::counted_post from before
    );
  else
    changes := array(
      select (id, page_id, section_id, audience, author_key(author_id, author_address), month_key(date), sum(amount))::counted_post
      from (select *, -1 as amount from before union all select *, 1 from after) as halves
      group by id, page_id, section_id, audience, author_id, author_address, date having sum(amount) <> 0
    );
  end if;
  if changes = '{}' then return null; end if;
  perform add_content_counts(array(
    with placed as (
      select c.id, page_id, coalesce(g.section_id, c.section_id) as section_id, coalesce(g.status, 'published') as status,
        audience, author, month, amount
      from unnest(changes) c left join lateral (select * from pages where id = c.page_id offset 0) g on true
      where g.id is not null or c.section_id is not null
    )
    select ('author', author, section_id, status, audience, sum(amount), min(id))::content_counts
    from placed group by author, section_id, status, audience
    union all
    select ('month', month, section_id, status, audience, sum(amount), null)::content_counts
    from placed where page_id is not null group by month, section_id, status, audience
    union all
    select ('threads', month, section_id, status, 'readers', (remaining > 0)::integer - (remaining > added)::integer, null)::content_counts
    from (
      select page_id, month, section_id, status, sum(amount) as added from placed
      where page_id is not null and audience = 'readers' group by 1, 2, 3, 4
    ) as changed, lateral (
      select count(*) as remaining from (
        select from posts p where p.page_id = changed.page_id and p.audience = 'readers' and month_key(p.date) = month
        limit greatest(added, 0) + 1
      ) as found
    ) as counted
  ));
  return null;
end $$;
create trigger count_inserts after insert on posts referencing new table as after
  for each statement execute function count_posts();
create trigger count_updates after update on posts referencing old table as before new table as after
  for each statement execute function count_posts();
create trigger count_deletes after delete on posts referencing old table as before
  for each statement execute function count_posts();

-- The same counts, made from the content itself.
create view true_content_counts as
with placed as (
  select p.id, page_id, coalesce(g.section_id, p.section_id) as section_id, coalesce(status, 'published') as status, audience,
    author_key(author_id, author_address) as author, month_key(date) as month
  from posts p left join pages g on g.id = page_id
)
select 'pages' as kind, '' as key, section_id, status, 'readers' as audience, count(*), null::bigint as first_post
from pages group by 3, 4
union all
select 'author', author, section_id, status, audience, count(*), min(id) from placed where author is not null group by 2, 3, 4, 5
union all
select 'month', month, section_id, status, audience, count(*), null from placed where page_id is not null group by 2, 3, 4, 5
union all
select 'threads', month, section_id, status, audience, count(distinct page_id), null
from placed where page_id is not null and audience = 'readers' group by 2, 3, 4, 5;
insert into content_counts select * from true_content_counts;

-- Messages by the quarter of an hour in which they were recorded, which fits the days of every time zone. As with
-- `tallies`, writers only append, and a periodic task adds the rows up.
create table message_counts (
  period timestamptz not null,
  queue text not null,
  outcome text not null,
  amount bigint not null
) with (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);

create function period_of(moment timestamptz) returns timestamptz language sql immutable
return date_bin('15 minutes', moment, timestamptz '2000-01-01 00:00+00');

insert into message_counts select period_of(recorded_at), queue, outcome, count(*) from messages
where recorded_at > now() - interval '32 days' group by 1, 2, 3;

create function count_messages() returns trigger language plpgsql as $$
begin
  if tg_op <> 'DELETE' then
    insert into message_counts select period_of(recorded_at), queue, outcome, count(*) from after group by 1, 2, 3;
  end if;
  if tg_op <> 'INSERT' then
    insert into message_counts select period_of(recorded_at), queue, outcome, -count(*) from before group by 1, 2, 3;
  end if;
  return null;
end $$;
create trigger count_inserts after insert on messages referencing new table as after
  for each statement execute function count_messages();
create trigger count_updates after update on messages referencing old table as before new table as after
  for each statement execute function count_messages();
create trigger count_deletes after delete on messages referencing old table as before
  for each statement execute function count_messages();

-- For ledger/sending.ts. All senders share the lock, so it must not be held over a round trip. Its key is "outbox" in ASCII.
create function reserve_hourly_slot(mail_key text, per_hour bigint) returns bigint language plpgsql
set enable_seqscan = off set jit = off as $$
declare
  wait_ms bigint;
begin
  perform pg_advisory_xact_lock(122550254464888);
  select extract(epoch from counted_at + interval '1 hour' - now()) * 1000 into wait_ms from outbox
  where counted_at > now() - interval '1 hour' and key <> mail_key order by counted_at desc offset per_hour - 1 limit 1;
  if wait_ms is null then update outbox set counted_at = now() where key = mail_key; end if;
  return wait_ms;
end $$;
