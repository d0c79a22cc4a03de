-- The messages of a Pipermail archive by their numbers, for redirects. A row is matched to a post when it is asked
-- for, so the archive's HTML and its mail can be imported in either order.
create table pipermail_messages (
  section_id bigint not null references sections on delete cascade,
  number integer not null,
  -- The folder that the page was in, such as 2020-March.
  volume text collate "C" not null,
  -- Older versions of Mailman give the parent's Message-ID here, or none.
  mail_id text collate "C",
  -- On the clock of the archive's server, whose zone is not known, read as UTC.
  shown_at timestamptz,
  subject_hash text not null,
  primary key (section_id, number, volume)
);

create index posts_by_date on posts (date, id);
