-- Signing in. Only the SHA-256 of a token is kept, so a copy of the database opens no door.

create table sign_in_links (
  token_hash text collate "C" primary key,
  user_id bigint not null references users on delete cascade,
  created_at timestamptz not null default now(),
  expires_at timestamptz not null
);

create table web_sessions (
  token_hash text collate "C" primary key,
  user_id bigint not null references users on delete cascade,
  created_at timestamptz not null default now(),
  expires_at timestamptz not null
);
create index web_sessions_by_user on web_sessions (user_id);

-- Titles, introductions, categories and file names alone. However common a word is, a search finds those first.
create index post_bodies_headings on post_bodies using gin (ts_filter(search, '{a,b}'));
