// A site with one page for each kind of privacy, and a visitor for each role.
import { createHash } from 'node:crypto';
import sharp from 'sharp';
import { createAction } from '#built/content/actions.js';
import { findPage, setStatus } from '#built/content/pages.js';
import { makeWeb } from '../support/http.js';
import { mail } from '../support/mail.js';
import { NEWS, OPEN_QUEUE } from '../support/site.js';

export const ASSOCIATES = ['associate'];
export const MEMBERS = ['member', 'author', ...ASSOCIATES];
export const USERS = ['subscriber', 'reader', ...MEMBERS];
export const ANYONE = ['stranger', ...USERS];

/** `author` is a member who wrote the draft, and `reader` a subscriber named on the restricted section. */
const ROLE_OF = { subscriber: 'subscriber', reader: 'subscriber', member: 'member', author: 'member' };

/** A place's word is in its page's title, text, category, file name, comment and their authors' names. */
const PLACES = [
  { word: 'openword', section: 'news', may: ANYONE },
  { word: 'draftword', section: 'news', may: ['author', ...ASSOCIATES], maySection: ANYONE, draft: true },
  { word: 'memberword', section: 'memberword', may: MEMBERS },
  { word: 'nestedword', section: 'nestedword', may: MEMBERS },
  { word: 'restrictedword', section: 'restrictedword', may: ['reader', ...ASSOCIATES] },
];

const SECTIONS = [
  NEWS,
  { name: 'memberword', autoPublish: true },
  { name: 'nestedword', parent: 'memberword', visibility: 'public', autoPublish: true },
  { name: 'restrictedword', visibility: 'restricted', readers: ['reader'], autoPublish: true },
];

export const sha256Of = (bytes) => createHash('sha256').update(bytes).digest('hex');

export function picture(width, height) {
  return sharp({ create: { width, height, channels: 3, background: '#37a' } });
}

export async function makeWorld(t) {
  const web = await makeWeb(t, {
    sections: SECTIONS,
    queues: SECTIONS.map(({ name }) => ({ ...OPEN_QUEUE, name, section: name })),
    users: USERS.map((nick) => ({ nick, email: `${nick}@example.org`, role: ROLE_OF[nick] ?? 'associate' })),
  });
  const places = [];
  for (const [index, place] of PLACES.entries()) places.push(await fill(web, place, index));
  const anchors = places.map(
    ({ pageId, commentId, categoryId, sectionId }) =>
      `See article:${pageId} and comment:${commentId} and category:${categoryId} and section:${sectionId} too.`,
  );
  const index = await web.post(mail({ subject: 'Index', body: anchors.join('\n') }));
  const [author] = await web.test.sql("select id from users where nick = 'author'");
  const action = { anchor: `article:${places[0].pageId}`, assigneeId: author.id, title: 'actionword' };
  const { id: actionId } = await web.change((change) => createAction(change, action));
  const visitors = {};
  for (const role of ANYONE) visitors[role] = await web.visitor(role === 'stranger' ? null : role);
  return { web, places, visitors, actionId, indexPageId: Number(index.anchor.split(':')[1]) };
}

async function fill(web, { word, section, may, maySection = may, draft }, index) {
  const image = await picture(20 + index, 20)
    .png()
    .toBuffer();
  const send = async (fields) => {
    const { id } = await web.post(mail(fields), { queue: section });
    return (await web.test.sql('select id, page_id from posts where message_id = $1', [id]))[0];
  };
  const opener = await send({
    id: `${word}@example.net`,
    from: `${word} <${draft ? 'author@example.org' : `${word}@example.net`}>`,
    subject: `About ${word}`,
    body: `<categories>${word}</categories>\nA common text on ${word}.`,
    files: { [`${word}.png`]: image },
  });
  const comment = await send({
    from: `Friend of ${word} <friend${index}@example.net>`,
    subject: `Re: About ${word}`,
    body: `A common answer on ${word}.`,
    refs: [`${word}@example.net`],
  });
  const { sectionId } = await findPage(web.db, opener.page_id);
  const note = await send({
    from: 'associate@example.org',
    subject: `Note [section:${sectionId}]`,
    body: `A common note ${index} on ${section}.`,
  });
  if (draft) await web.change((change) => setStatus(change, [opener.page_id], 'draft'));
  const [category] = await web.test.sql('select id from categories where name = $1', [word]);
  const ids = { pageId: opener.page_id, openerId: opener.id, commentId: comment.id, noteId: note.id };
  return { word, section, sectionId, may, maySection, ...ids, categoryId: category.id, sha256: sha256Of(image) };
}
