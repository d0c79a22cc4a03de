-- Tickets. A page has a row here from when it first is in a section of the kind `tickets`, and keeps it if it leaves.
create table tickets (
  page_id bigint primary key references pages on delete cascade,
  state text not null check (state in ('open', 'waiting', 'closed')),
  -- For an open ticket, since when the customer has waited. For a closed one, when it was closed.
  state_since timestamptz not null,
  customer text collate "C",
  customer_name text,
  -- The other people who get answers.
  cc text[] not null default '{}',
  owner_id bigint references users on delete set null,
  -- The queue that answers come from.
  queue text,
  opened_at timestamptz not null,
  has_customer_mail boolean not null,
  first_answer_at timestamptz,
  first_answerer_id bigint references users on delete set null,
  last_answer_post bigint,
  last_answerer_id bigint references users on delete set null,
  closer_id bigint references users on delete set null
);
create index tickets_by_state on tickets (state, state_since);
create index tickets_by_customer on tickets (customer);

-- What each post is to its ticket. A post that was there before its page became a ticket has no row.
create table ticket_posts (
  post_id bigint primary key references posts on delete cascade,
  role text not null check (role in ('customer', 'other', 'automatic', 'answer', 'note')),
  -- The post holds only the new words of its mail, so a replay leaves it as it is.
  is_trimmed boolean not null,
  -- Set when staff forwarded the customer's mail: its own subject, which may be empty.
  forwarded_subject text
);

-- The recipients of each answer.
create table ticket_deliveries (
  post_id bigint not null references posts on delete cascade,
  recipient text collate "C" not null,
  -- Its key in the outbox. Null when staff sent the mail themselves.
  mail_key text collate "C" unique,
  -- True until the mail is sent, or its failure is recorded.
  is_pending boolean not null,
  failure text,
  failed_at timestamptz,
  primary key (post_id, recipient)
);
create index ticket_deliveries_pending on ticket_deliveries (post_id) where is_pending;

-- The alerts that staff were sent. A reply to one is compared with it, to find the new words.
create table ticket_alerts (
  mail_key text collate "C" primary key,
  post_id bigint not null references posts on delete cascade,
  user_id bigint not null references users on delete cascade,
  -- To whom it said that a reply would go. Empty if it said that a reply would be a note.
  recipients text[] not null,
  -- What stood before and after the post's words.
  header text not null,
  footer text not null
);
create index ticket_alerts_by_post on ticket_alerts (post_id);

-- Which tickets a user is alerted to: their own and those with no owner, their own alone, or none.
alter table users add column ticket_alerts text not null default 'all' check (ticket_alerts in ('all', 'mine', 'none'));
