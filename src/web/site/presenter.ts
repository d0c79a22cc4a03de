// Posts as the templates get them. A field whose name ends in `Html` is safe markup; all others are plain text.

import type { PostSummary } from '../../content/browsing.js';
import { authorName, maskAddresses } from '../../content/hide-addresses.js';
import type { ReadPost } from '../../content/reading.js';
import { escapeHtml } from '../../mime/body/escape.js';
import type { Attachment } from '../../mime/mail.js';
import { hasRole } from '../../planning/access.js';
import type { Section } from '../../planning/directory.js';
import type { Author } from '../../planning/plan-post.js';
import { policyOf } from '../../planning/section-kinds.js';
import { postPath, type Query, sectionPath, withQuery } from '../paths.js';
import type { Viewer } from '../viewer.js';
import type { Web } from '../web.js';
import { resolveAnchors } from './anchors.js';
import { presentBody } from './body.js';
import type { Highlighter } from './highlight.js';
import { mediaOf } from './media.js';

/** An excerpt is one line, in which the marks of quoted lines are only noise. */
const QUOTE_MARKS = /(?:^| )(?:>+ )+/g;

export class Presenter {
  constructor(
    private readonly web: Web,
    private readonly viewer: Viewer,
    private readonly highlighter: Highlighter | null = null,
  ) {}

  text(text: string): string {
    return this.viewer.user ? text : maskAddresses(text);
  }

  marked(text: string): string {
    return this.highlighter?.mark(this.text(text)) ?? escapeHtml(this.text(text));
  }

  title(title: string | null): string {
    return this.text(title || this.viewer.t('(no subject)'));
  }

  /** Only associates get the address. */
  author(author: Author, postId: number) {
    return {
      name: authorName(author) ?? this.viewer.t('Someone'),
      address: hasRole(this.viewer.user, 'associate') ? author.address : null,
      path: author.userId === null && author.address === null ? null : `/authors/${postId}`,
      verified: author.verified,
    };
  }

  /** From the outermost section to this one. */
  trail(sectionId: number | null) {
    const lineage = this.viewer.sections.lineage(sectionId ?? 0);
    return lineage.map(linkTo).reverse();
  }

  teaser(teaser: PostSummary, query: Query = {}) {
    const { id, opens, isNote, date, activeAt, comments } = teaser;
    const section = this.trail(teaser.sectionId).at(-1);
    return {
      path: postPath(teaser, query),
      titleHtml: this.marked(this.title(teaser.title)),
      excerptHtml: this.marked(teaser.excerpt.replace(QUOTE_MARKS, ' ')),
      author: this.author(teaser.author, id),
      isDraft: teaser.status === 'draft',
      isComment: !opens,
      isNote,
      section,
      date,
      activeAt,
      comments,
    };
  }

  async posts(posts: ReadPost[], base = this.web.prefix) {
    const { viewer, highlighter } = this;
    const hasLabels = (sectionId: number) => policyOf(sectionId, viewer.sections).readsLabels;
    const bodies = posts.flatMap(({ html, inSection }) => (hasLabels(inSection) && html) || []);
    const anchors = await resolveAnchors(this.web.site.db, viewer, bodies);
    const view = { t: viewer.t, base, hidesAddresses: !viewer.user, anchors, highlighter };
    const plainView = { ...view, anchors: new Map() };
    return posts.map(({ id, messageId, date, editedAt, html, excerpt, author, audience, files, inSection }) => ({
      id,
      isNote: audience === 'staff',
      ledgerPath: messageId !== null && hasRole(viewer.user, 'associate') ? `/console/messages/${messageId}` : null,
      date,
      editedAt,
      author: this.author(author, id),
      excerpt: this.text(excerpt),
      bodyHtml: html === null ? null : presentBody(html, author.address, hasLabels(inSection) ? view : plainView),
      files: files.filter(({ sha256 }) => !html?.includes(`src="/files/${sha256}"`)).map((file) => this.#file(file)),
    }));
  }

  #file(file: Attachment) {
    const { kind, type } = mediaOf(file);
    const name = this.text(file.name ?? this.viewer.t('Unnamed file'));
    return {
      name,
      nameHtml: this.marked(name),
      size: file.size,
      kind,
      path: withQuery(`/files/${file.sha256}`, { name: name === file.name ? name : null }),
      thumbnail: kind === 'image' && type !== 'image/bmp' ? `/thumbnails/${file.sha256}` : null,
    };
  }
}

export function linkTo(section: Section) {
  return { title: section.title, path: sectionPath(section) };
}
