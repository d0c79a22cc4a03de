-- The outbox: every mail that the site owes or has sent. Its tries are those of the effect of kind `mail` with its key.

create table outbox (
  key text collate "C" primary key,
  -- The Message-ID, which nobody can guess. With `created_at`, the Date, it is the same in every try.
  mail_id text collate "C" not null unique,
  purpose text not null,
  about text,
  recipient text collate "C" not null,
  message_id bigint references messages on delete set null,
  -- Subject, bodies, headers and files. Null once nothing is left to send, since a body can hold a sign-in link.
  content jsonb,
  created_at timestamptz not null default now(),
  expires_at timestamptz,
  -- When it took its place under the hourly cap.
  counted_at timestamptz,
  sent_at timestamptz,
  -- The SMTP server's reply, where it refused the recipient for good.
  refusal text,
  refused_at timestamptz
);
create index outbox_unsent on outbox (created_at) where content is not null;
create index outbox_counted on outbox (counted_at) where counted_at is not null;
create index outbox_refused on outbox (refused_at) where refused_at is not null;
create index outbox_digests on outbox (created_at) where purpose = 'digest';
create index outbox_by_recipient on outbox (recipient, created_at);
create index outbox_by_message on outbox (message_id) where message_id is not null;

-- The blobs that unsent mail needs.
create view outbox_blobs as
  select (file ->> 'sha256') collate "C" as sha256
  from outbox, jsonb_array_elements(content -> 'files') as file
  where content is not null;

-- Messages that became a draft or were held, and that no digest has told the associates of.
create table digest_news (
  message_id bigint primary key references messages on delete cascade
);
