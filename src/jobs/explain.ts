// A dry run: the same decoding, proof, screening and plan as a real one, with nothing stored or sent.
import type { QueueSettings, Settings } from '../config/settings.js';
import { findDifferences } from '../content/declared.js';
import { openRaw } from '../ledger/raw-mail.js';
import type { SiteIdentity } from '../ledger/site.js';
import type { Mail } from '../mime/mail.js';
import type { Anchor } from '../planning/anchor.js';
import { english } from '../planning/phrase.js';
import { type Plan, plan } from '../planning/plan.js';
import { anchorOf, sectionIdOf } from '../planning/target.js';
import type { BlobStore } from '../storage/blobs.js';
import type { Sql } from '../storage/db.js';
import { createProver, type Prover } from '../trust/proof.js';
import { decodeTask, type Incoming, toCandidate } from './candidates.js';
import type { Decoder } from './decoder.js';
import { blankFacts, loadFacts } from './facts.js';
import { withDeclared } from './declared-facts.js';
import type { Feature } from './feature.js';

export interface ExplainerParts {
  settings: Settings;
  /** Null for a site that has no database yet. */
  sql: Sql | null;
  identity: SiteIdentity;
  /** Where the decoder finds a large message. */
  blobs: BlobStore;
  decoder: Decoder;
  features: Feature[];
}

export interface Explanation {
  mail: Mail;
  plan: Plan;
  /** The page that it would join, or the section in which it would open one. */
  target: Anchor | null;
  section: string | null;
}

export class Explainer {
  readonly #prover: Prover;

  constructor(private readonly parts: ExplainerParts) {
    this.#prover = createProver({ dnsServers: parts.settings.dnsServers, replySecret: parts.identity.secret });
  }

  async explain(queue: QueueSettings, given: Pick<Incoming, 'raw' | 'oversized' | 'receivedAt'>): Promise<Explanation> {
    const { settings, sql, identity, blobs, decoder, features } = this.parts;
    const origin = queue.source?.protocol ?? 'pipe';
    const message: Incoming = { ...given, id: null, origin, recordedAt: new Date(), envelope: null, digest: null, release: null };
    const [result] = await decoder.decode([decodeTask(message, queue, { keepFiles: false })]);
    if (result?.kind !== 'decoded') throw new Error(result?.error);

    const input = { message, queue, decoded: result.reading, raw: openRaw(message.raw, blobs) };
    const candidate = await toCandidate(input, { prover: this.#prover, features });
    const stored = sql ? await loadFacts(sql, settings, identity.id, [candidate]) : blankFacts(settings, identity.id);
    const facts = withDeclared(stored, await findDifferences(sql, settings), { blank: sql === null });
    const planned = plan(candidate, facts);
    if ('reason' in planned) return { mail: candidate.mail, plan: planned, target: null, section: null };
    const target: Anchor = planned.joining ? `article:${planned.joining.page.id}` : anchorOf(planned.target);
    const section = facts.sections.byId(sectionIdOf(planned.target))?.name ?? null;
    return { mail: candidate.mail, plan: planned, target, section };
  }
}

export function explanationJson({ mail, plan, target, section }: Explanation) {
  const refusal = 'reason' in plan ? plan.reason : null;
  const { subject, date, messageId, references, tags, label, text, html, reply, signature, attachments, report } = mail;
  return {
    outcome: plan.outcome,
    reason: refusal && english(refusal.phrase),
    reasonCode: refusal?.code ?? null,
    target,
    section,
    status: 'status' in plan ? plan.status : null,
    verified: plan.sender.proven,
    steps: plan.steps.map(english),
    warnings: mail.warnings,
    subject,
    from: mail.from?.address ?? null,
    fromName: mail.from?.name ?? null,
    date,
    messageId,
    references,
    listId: mail.list?.id ?? null,
    title: tags.title ?? mail.title,
    tags,
    label,
    text,
    html,
    reply,
    signature,
    attachments,
    report: report && { kind: report.kind, recipients: report.recipients },
  };
}
