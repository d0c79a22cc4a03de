-- Search. `post_bodies.search` now holds stems without positions (search/index-terms.ts). A row of release 1.0.0 keeps
-- its exact words, by which it is found, until its turn in `search_queue` comes.

-- Null stands for the site's language.
alter table sections add column language text;
update sections set declared = declared || '{"language": null}' where declared is not null;
-- The site's language as the index knows it. Null until the settings are first applied.
alter table site add column language text;

-- To and Cc (search/recipients.ts). Null in a row of release 1.0.0 that has not been indexed anew.
alter table post_bodies add column recipients text, alter search set storage main;
-- True for a reply whose parent was on its page when it was posted. What it quotes is found in the parent.
alter table post_bodies add column skips_quotes boolean;
drop index post_bodies_headings;
-- The pages of the pending list stay in the index's file, and every search reads the whole list.
alter index post_bodies_search set (gin_pending_list_limit = 4096);

-- The text of each distinct file, deflated. Null for a file that has none, or that could not be read.
create table file_texts (
  sha256 text collate "C" primary key,
  text bytea
);
alter table file_texts alter text set storage external;

-- The posts to index again. A stale post's terms are out of date. Any other only lacks the text of its files.
create table search_queue (
  post_id bigint primary key references posts on delete cascade,
  is_stale boolean not null
);
create index search_queue_in_order on search_queue (is_stale, post_id desc);
insert into search_queue select id, true from posts;

-- The update makes a writer wait for an indexer that has read the post's old state.
create function reindex_posts(ids bigint[]) returns void language sql as $$
  insert into search_queue select id, true from posts where id = any(ids) order by id
  on conflict (post_id) do update set is_stale = true
$$;

create function reindex_changed_post() returns trigger language plpgsql as $$ begin
  if (old.title, old.author_name, old.author_address) is distinct from (new.title, new.author_name, new.author_address)
    or (select language from sections where id = coalesce(new.section_id, (select section_id from pages where id = new.page_id)))
    is distinct from
    (select language from sections where id = coalesce(old.section_id, (select section_id from pages where id = old.page_id)))
  then perform reindex_posts(array[new.id]); end if;
  return null;
end $$;
create trigger reindex after update of title, author_name, author_address, page_id, section_id on posts
  for each row execute function reindex_changed_post();

create function reindex_moved_page() returns trigger language plpgsql as $$ begin
  if (select language from sections where id = new.section_id) is distinct from (select language from sections where id = old.section_id)
  then perform reindex_posts(array(select id from posts where page_id = new.id)); end if;
  return null;
end $$;
create trigger reindex after update of section_id on pages for each row execute function reindex_moved_page();

-- The language may have changed, or the text of a file may have been pruned, while the post was deleted.
create function reindex_restored_post() returns trigger language plpgsql as $$ begin
  perform reindex_posts(array[(old.data ->> 'id')::bigint]);
  return null;
end $$;
create trigger reindex after delete on deleted_rows
  for each row when (old.table_name = 'posts') execute function reindex_restored_post();
