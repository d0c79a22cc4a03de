import type { Migration } from 'postbag';

export const setup: Migration[] = [
  {
    name: 'tables',
    sql: `
      create table ping_mentions (
        id bigint generated always as identity primary key,
        page_id bigint not null references page_anchors (id) on delete cascade,
        source text not null,
        host text not null,
        protocol text not null check (protocol in ('pingback', 'webmention')),
        title text not null,
        excerpt text not null,
        status text not null default 'waiting' check (status in ('waiting', 'approved', 'rejected')),
        received_at timestamptz not null default now(),
        unique (page_id, source)
      );
      create index ping_mentions_by_status on ping_mentions (status, id);

      create table ping_servers (
        id bigint generated always as identity primary key,
        place text not null unique,
        url text not null,
        name text not null,
        endpoint text not null,
        -- False while only its own pings speak for it.
        reviewed boolean not null default false,
        may_ping boolean not null default false,
        may_monitor boolean not null default false,
        notify boolean not null default false,
        monitor boolean not null default false,
        addresses text[] not null default '{}',
        pinged_at timestamptz,
        checked_at timestamptz,
        failures integer not null default 0,
        error text,
        down boolean not null default false
      );

      create table ping_sent (
        page_id bigint not null references page_anchors (id) on delete cascade,
        kind text not null check (kind in ('link', 'update')),
        target text not null,
        -- The one job that may send it.
        run text not null,
        status text not null default 'waiting' check (status in ('waiting', 'sent', 'skipped', 'failed')),
        detail text,
        tried_at timestamptz not null default now(),
        primary key (page_id, kind, target)
      );
      create index ping_sent_by_time on ping_sent (tried_at);

      create unlogged table ping_rates (key text primary key, ends_at timestamptz not null, count integer not null);`,
  },
];
