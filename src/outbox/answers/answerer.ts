// Puts acknowledgements, refusal notices and the associates' digest in the outbox.

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { loadSections } from '../../content/sections.js';
import { type Catalogues, openCatalogues } from '../../i18n/index.js';
import {
  addDigestItems,
  anyDigestItems,
  isDigestRecent,
  loadAssociates,
  loadOpenedPages,
  loadPastAnswers,
  type OpenedPage,
  takeDigestItems,
} from '../../ledger/answers.js';
import { mayReadPage, mayReadSection } from '../../planning/access.js';
import { listOf } from '../../planning/candidate.js';
import type { Sections } from '../../planning/directory.js';
import { homeSection } from '../../planning/queue-audience.js';
import { policyOf } from '../../planning/section-kinds.js';
import { provenUser } from '../../planning/sender.js';
import type { Settled } from '../../site/feature.js';
import type { Site } from '../../site/site.js';
import type { Sql } from '../../storage/db.js';
import { type OutgoingMail, queueMails } from '../queue-mail.js';
import { type Answer, belongsInDigest, decideAnswer, withinLimits } from './decide.js';
import { acknowledgement, digest, MAX_LISTED, type MailTranslator, refusal } from './wording.js';

export class Answerer {
  readonly #site: Site;
  #catalogues: Catalogues | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  /** `tx` holds the content writer's lock, so the limits for one address hold across processes. */
  async answer(tx: Sql, batch: Settled[]): Promise<void> {
    await addDigestItems(
      tx,
      batch.filter(belongsInDigest).map(({ message }) => message.id),
    );
    const wanted = batch.flatMap((settled) => this.#decide(settled));
    if (wanted.length === 0) return;
    const pages = await loadOpenedPages(
      tx,
      wanted.flatMap((answer) => (answer.purpose === 'acknowledgement' ? answer.pageId : [])),
    );
    const past = await loadPastAnswers(
      tx,
      wanted.map(({ to }) => to),
    );
    const sections = await loadSections(tx);
    const allowed = wanted.filter(({ read: { candidate } }) => {
      const home = homeSection(candidate.queue, listOf(candidate)?.section ?? null, sections);
      return policyOf(home?.id ?? 0, sections).answersSenders;
    });
    const answers = withinLimits(withoutLeaks(allowed, pages, sections), past);
    await queueMails(
      tx,
      this.#site,
      answers.flatMap((answer) => this.#write(answer, pages, sections) ?? []),
    );
  }

  /** At most one digest is sent in an hour. If none was sent in the last hour, new items go out at once. */
  async sendDigest(): Promise<void> {
    const { db } = this.#site;
    if (!(await anyDigestItems(db))) return;
    await db.transaction(async (tx) => {
      const news = (await isDigestRecent(tx)) ? null : await takeDigestItems(tx, MAX_LISTED);
      if (!news) return;
      const mails = (await loadAssociates(tx)).map(({ address, language }) => {
        return {
          key: `digest:${randomUUID()}`,
          purpose: 'digest',
          to: address,
          ...digest(this.#translator(language), news),
        };
      });
      await queueMails(tx, this.#site, mails);
    });
  }

  #decide(settled: Settled): Answer[] {
    const { settings, log } = this.#site;
    const decision = decideAnswer(settled, settings, new Date());
    if (typeof decision !== 'string') return [decision];
    if (settings.debug) log.debug('a message gets no answer', { id: settled.message.id, why: decision });
    return [];
  }

  #write(answer: Answer, pages: Map<number, OpenedPage>, sections: Sections): OutgoingMail | null {
    const { messageId, purpose, to, read } = answer;
    const { mail, queue } = read.candidate;
    const stated = mail.headers.find(({ name }) => name === 'content-language')?.value;
    const translator = this.#translator(read.sender.claimed?.language, stated);
    const common = {
      key: `${purpose}:${messageId}`,
      purpose,
      to,
      messageId,
      queue: queue.name,
      references: mail.messageId ? [mail.messageId, ...mail.references] : [],
      writtenBy: 'auto-reply' as const,
      headers: { 'Content-Language': translator.language },
    };
    if (answer.purpose === 'refusal') return { ...common, about: answer.grounds, ...refusal(translator, mail, answer) };
    const page = pages.get(answer.pageId);
    if (!page) return null;
    const words = acknowledgement(translator, read.mail, {
      ...page,
      inPublicSection: mayReadSection(null, page.sectionId, sections),
      isTicket: policyOf(page.sectionId, sections).hasTickets,
      recipientMayRead: mayReadPage(read.sender.claimed, page, sections),
    });
    return { ...common, about: `article:${page.id}`, pageId: page.id, ...words };
  }

  #translator(...languages: (string | null | undefined)[]): MailTranslator {
    const { settings } = this.#site;
    this.#catalogues ??= openCatalogues(settings.http?.theme && join(settings.http.theme, 'locales'));
    return { ...this.#catalogues.translator(this.#catalogues.choose(...languages, settings.language)), settings };
  }
}

/** A late first mail can take over an existing page. Its sender must not learn of a page that they cannot read. */
function withoutLeaks(answers: Answer[], pages: Map<number, OpenedPage>, sections: Sections): Answer[] {
  return answers.filter((answer) => {
    if (answer.purpose !== 'acknowledgement') return true;
    const page = pages.get(answer.pageId);
    return !page || page.firstPostId === answer.postId || mayReadPage(provenUser(answer.read.sender), page, sections);
  });
}
