// Puts the mails of a patch series in the order of their numbers. Their dates may be equal, or be those of the commits.

const NUMBERED = /^\[([^\]]{0,100}\b(?:PATCH|RFC)\b[^\]]{0,100}?)(\d{1,4})\/(\d{1,4})\]/i;

/** `posts` are oldest first. The mails of each series change places among themselves, and all others stay. */
export function inSeriesOrder<Post extends { title: string | null }>(posts: Post[]): Post[] {
  type Slot = { post: Post; at: number };
  const series = new Map<string, Map<number, Slot>>();
  for (const [at, post] of posts.entries()) {
    const [, prefix, number, total] = NUMBERED.exec(post.title ?? '') ?? [];
    if (!number) continue;
    const key = `${prefix}/${total}`;
    const mails = series.get(key) ?? new Map<number, Slot>();
    // A later post with the same number is a reply, whose title has lost its "Re:".
    if (!mails.has(Number(number))) series.set(key, mails.set(Number(number), { post, at }));
  }
  const ordered = posts.slice();
  for (const mails of series.values()) {
    const byNumber = [...mails].sort(([a], [b]) => a - b).map(([, { post }]) => post);
    for (const { post, at } of mails.values()) ordered[at] = byNumber.shift() ?? post;
  }
  return ordered;
}
