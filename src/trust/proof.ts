// Whether a mail's From address is its real sender.
import type { Mail, RawInput } from '../mime/mail.js';

/** `detail` is a plain sentence for the ledger's steps. */
export type Proof =
  | { proven: true; by: 'dmarc' | 'dkim' | 'signature' | 'reply_address'; detail: string }
  | { proven: false; detail: string };

export interface ProofRequest {
  mail: Mail;
  /** The servers whose Authentication-Results count, in lower case. */
  authservIds: string[];
  /** The envelope's recipients, where they are known. */
  recipients: string[];
  /** Called only for a mail with a signature worth checking. */
  raw: () => Promise<RawInput>;
}

export interface Prover {
  /** Throws ProofDeferred when DNS fails to answer. */
  prove(request: ProofRequest): Promise<Proof>;
}

export class ProofDeferred extends Error {
  override name = 'ProofDeferred';
}
