let made = 0;

/**
 * A small raw mail. `headers` adds to the usual ones, and null leaves one out. `refs` are oldest first, as in
 * References. `files` maps names to bytes.
 */
export function mail({
  from = 'bob@example.net',
  subject = 'Hello',
  body = 'Some words.',
  id,
  refs = [],
  ...more
} = {}) {
  const {
    to = 'queue@example.org',
    date = new Date(Date.UTC(2026, 0, 1) + made * 60_000),
    headers,
    html,
    files,
  } = more;
  made++;
  const fields = {
    From: from,
    To: to,
    Subject: subject,
    Date: new Date(date).toUTCString(),
    'Message-ID': id === null ? null : `<${id ?? `made-${made}.${process.pid}@example.net`}>`,
    References: refs.length > 0 ? refs.map((ref) => `<${ref}>`).join('\r\n ') : null,
    ...headers,
  };
  const head = Object.entries(fields).flatMap(([name, value]) => (value === null ? [] : `${name}: ${value}\r\n`));
  const words = `Content-Type: text/${html ? 'html' : 'plain'}; charset=utf-8\r\n\r\n${(html ?? body).replaceAll('\n', '\r\n')}\r\n`;
  if (!files) return head.join('') + words;
  const attached = Object.entries(files).map(
    ([name, bytes]) =>
      `Content-Type: application/octet-stream\r\nContent-Disposition: attachment; filename="${name}"\r\n` +
      `Content-Transfer-Encoding: base64\r\n\r\n${Buffer.from(bytes).toString('base64').replace(/.{76}/g, '$&\r\n')}\r\n`,
  );
  const parts = [words, ...attached].map((part) => `--cut\r\n${part}`).join('');
  return `${head.join('')}Content-Type: multipart/mixed; boundary=cut\r\n\r\n${parts}--cut--\r\n`;
}
