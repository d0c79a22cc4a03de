// Proof by a DKIM signature that Postbag verifies itself.
import type { Mail } from '../mime/mail.js';
import type { KeyDirectory } from './keys.js';
import type { Original } from './original.js';
import { objectionTo, parseSignature, type Signature } from './signature.js';
import { type Proof, ProofDeferred, unproven } from './verdict.js';

/** Each signature tried costs a pass over the body and perhaps a question to DNS. */
const MOST_TRIED = 3;
const MOST_READ = 20;
const MOST_REASONS = 3;

interface SignatureRequest {
  mail: Mail;
  /** Of the From address. */
  domain: string;
  receivedAt: Date;
  keys: KeyDirectory;
  original: () => Promise<Original>;
}

export async function proveBySignature({ mail, domain, receivedAt, keys, original }: SignatureRequest): Promise<Proof> {
  const headers = mail.headers.filter(({ name }) => name === 'dkim-signature').slice(0, MOST_READ);
  if (headers.length === 0) return unproven('It has no DKIM signature.');

  const hopeful: { signature: Signature; position: number }[] = [];
  const objections: string[] = [];
  for (const [position, { value }] of headers.entries()) {
    const signature = parseSignature(value);
    const objection = signature && objectionTo(signature, domain, mail.headers);
    if (!signature) objections.push('A DKIM signature is malformed.');
    else if (objection) objections.push(describe(signature, objection));
    else hopeful.push({ signature, position });
  }

  const faults: string[] = [];
  let deferred: ProofDeferred | null = null;
  for (const { signature, position } of hopeful.slice(0, MOST_TRIED)) {
    const { faultOf } = await import('./verifier.js');
    try {
      const fault = await faultOf(signature, position, await original(), keys, receivedAt);
      if (fault === null) return { proven: true, by: 'signature', detail: describe(signature, 'is valid') };
      faults.push(describe(signature, fault));
    } catch (error) {
      if (!(error instanceof ProofDeferred)) throw error;
      deferred = error;
    }
  }
  if (deferred) throw deferred;
  return unproven([...new Set([...faults, ...objections])].slice(0, MOST_REASONS).join(' '));
}

function describe({ domain }: Signature, finding: string): string {
  return `The DKIM signature of ${domain} ${finding}.`;
}
