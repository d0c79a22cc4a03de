-- An archive may hold one mail twice, once with `?` for its letters. Where the better copy came second, this is that
-- message: the post has its words, and a replay of the first copy leaves them alone.
alter table posts add column better_copy_id bigint;

-- For a duplicate that was changed on its way, such as by a list's footer: the message that is posted. No other row has
-- this duplicate's fingerprint, so it is by this row that the mail is known when it comes again.
alter table messages add column copy_of bigint;

-- Set where the hash is that of an erased post's Message-ID and date, by which a changed copy of its mail is known.
alter table erased_mail add column message_id bigint;
