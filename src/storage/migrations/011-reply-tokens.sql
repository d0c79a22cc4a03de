-- Reply tokens: revoking them, and hiding those that release 1.0.0 stored.

-- A token is signed with the counts of its page and of its recipient, so raising either count ends it. `subject` is
-- `article:ID` or the SHA-256 of an address. A row outlives its page or user, or their old tokens would work again.
create table reply_token_revocations (
  subject text collate "C" primary key,
  count integer not null
);

-- SQL cannot read the blob store, so the program masks the tokens in these files when it next opens the site.
create table unmasked_files (
  sha256 text collate "C" primary key,
  type text not null
);
insert into unmasked_files select sha256, min(type) from files where type !~ '^(image|audio|video)/' group by sha256;

-- The rules below are those of config/token-mask.ts, for text that is already decoded.
create function token_filler() returns text language sql immutable
return '[\s>|\u00a0\u00ad\u200b-\u200d\u2060]|<[^<>]+>|&gt;|&nbsp;|\\[nr]|%0[ad]|%20|%3e';

create function token_label() returns text language sql immutable
return replace('a~r~t~i~c~l~e~(?:-|\u2011|%2d)(?:~\d)+~(?:-|\u2011|%2d)', '~', '(?:' || token_filler() || ')*');

-- Each token as it is written, with the label before it. It is whole, or cut short and no mere number.
create function tokens_in(words text) returns table (label text, token text) language sql immutable as $$
  select found[1], found[2]
  from (values
    ('(\+~LABEL|%(?:25)*2b~LABEL)((?:~[a-z0-9]){13})(?=~(?:@|%(?:25)*40))'),
    ('(LABEL)(~[0-3](?:~[a-z0-9]){12})(?<![-][0-9a-f]{13})(?=~(?:@|%(?:25)*40))'),
    ('(\+~LABEL|%(?:25)*2b~LABEL)(~[0-3](?:~[a-z0-9]){12})(?![a-z0-9])'),
    ('(\+~LABEL|%(?:25)*2b~LABEL)(~(?![0-9]{1,8}(?![a-z0-9]))[0-3][a-z0-9]{0,11})(?![a-z0-9@]|%40)')
  ) as forms (form),
    regexp_matches(
      words, replace(replace(form, '~', '(?:' || token_filler() || ')*'), 'LABEL', token_label()), 'gi'
    ) as found
$$;

-- The runs of token characters that are long enough to be no ordinary word.
create function token_pieces(words text) returns text[] language sql immutable as $$
  select array(
    select distinct lower(piece)
    from tokens_in(words), regexp_split_to_table(token, '(?:' || token_filler() || ')+', 'i') as piece
    where length(piece) >= 6
  )
$$;

create function mask_tokens(words text) returns text language plpgsql immutable strict as $$
declare
  pieces text[] := token_pieces(words);
  piece text;
  found record;
begin
  for found in select * from (select distinct * from tokens_in(words)) as each order by length(token) desc loop
    words := replace(words, found.label || found.token, found.label || (
      select string_agg(case when part[1] ~* '^[a-z0-9]$' then 'x' else part[1] end, '' order by position)
      from regexp_matches(found.token, token_filler() || '|.', 'gi') with ordinality as parts (part, position)
    ));
  end loop;
  foreach piece in array pieces loop
    words := regexp_replace(words, '\m' || piece || '\M', repeat('x', length(piece)), 'gi');
  end loop;
  return words;
end $$;

update post_bodies set search = ts_delete(search, token_pieces(written))
from (
  select id, concat_ws(' . ', title, introduction, text, (select string_agg(name, ' . ') from files where post_id = id)) as written
  from posts join post_bodies on post_id = id
) as post
where post_id = post.id and written ~* token_label();

do $$
declare
  place text[];
begin
  foreach place slice 1 in array '{
    {post_bodies, text, text}, {post_bodies, html, text},
    {posts, title, text}, {posts, introduction, text}, {posts, source, text}, {posts, excerpt, text},
    {posts, author_name, text}, {posts, author_address, text}, {files, name, text},
    {messages, subject, text}, {messages, sender, text}, {messages, reason, json}, {messages, steps, json},
    {messages, warnings, json}, {actions, title, text}, {actions, description, text}, {events, detail, jsonb},
    {effects, payload, jsonb}, {screened_mail, changes, jsonb}
  }'::text[] loop
    execute format(
      'update %1$I set %2$I = mask_tokens(%2$I::text collate "default")::%3$s
       where %2$I::text collate "default" ~* token_label()',
      variadic place
    );
  end loop;
end $$;

-- The id keeps two such names apart.
update categories set name = mask_tokens(name) || ' ' || id where mask_tokens(name) <> name;

-- Unsent mail keeps its own Reply-To.
update outbox set content = content || mask_tokens((content - 'replyTo')::text)::jsonb where content is not null;

drop function mask_tokens, token_pieces, tokens_in, token_label, token_filler;
