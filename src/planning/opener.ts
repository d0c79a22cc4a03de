// Which post opens a page. The choice depends on the posts alone, never on the order in which they came.
import type { Mail } from '../mime/mail.js';
import type { Joining, Newcomer, Thread } from './threads.js';

/** What the choice needs to know of a post. */
export interface Member {
  postId: number;
  rank: string;
  refs: string[];
  authorId: number | null;
}

/** Sorts a root before a reply, a proven sender before an unproven one, and then by date. */
export function rankOf(mail: Pick<Mail, 'references' | 'date' | 'fingerprint'>, verified: boolean): string {
  const depth = Math.min(mail.references.length, 99);
  const order = [depth > 0 ? 1 : 0, verified ? 0 : 1, mail.date, String(depth).padStart(2, '0')];
  return order.join('') + mail.fingerprint.slice(0, 12);
}

export function isProvenRoot({ rank }: Member): boolean {
  return rank.startsWith('00');
}

export function chooseOpener(
  { page, absorbed, keepsOpener }: Joining,
  post: Newcomer,
  answersOne: boolean,
): Pick<Thread, 'opener' | 'heads' | 'first'> {
  const pages = [page, ...absorbed];
  const answersPost = (member: Member) => post.mailId !== null && member.refs.includes(post.mailId);
  const heads = pages.flatMap((each) => each.heads).filter((head) => !answersPost(head));
  // A label asks for a comment, so its mail does not stand for opener.
  const stands = post.placedBy !== 'label';
  if (stands && !answersOne) heads.push(post);
  const first = lowest([...pages.map((each) => each.first), ...(stands ? [post] : [])]) ?? page.first;

  if (keepsOpener) return { opener: page.opener, heads, first };
  if (post.placedBy === 'person') return { opener: post, heads, first };
  const keeps = !stands || page.locked || page.placedBy === 'person' || (page.placedBy && !answersPost(page.opener));
  // Where references run in a circle, no post is a head.
  return { opener: keeps ? page.opener : (lowest(heads) ?? first), heads, first };
}

function lowest(members: Member[]): Member | undefined {
  return members.reduce<Member | undefined>((best, each) => (best && best.rank <= each.rank ? best : each), undefined);
}
