// Throwaway certificates for servers on loopback, made with the openssl command.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A new authority and a server certificate that it signed for `names`, all as PEM text: `{ ca, cert, key }`. */
export function makeCertificates(names = ['DNS:localhost', 'IP:127.0.0.1']) {
  const folder = mkdtempSync(join(tmpdir(), 'postbag-tls-'));
  const request = (name, ...options) => {
    const common = `req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test-${name}`;
    const files = ['-keyout', `${name}.key`, '-out', `${name}.pem`];
    execFileSync('openssl', [...common.split(' '), ...files, ...options], { cwd: folder, stdio: 'pipe' });
  };
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  try {
    request('ca');
    const extensions = ['-addext', `subjectAltName=${names.join(',')}`, '-addext', 'basicConstraints=CA:FALSE'];
    request('server', '-CA', 'ca.pem', '-CAkey', 'ca.key', ...extensions);
    return { ca: read('ca.pem'), cert: read('server.pem'), key: read('server.key') };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
