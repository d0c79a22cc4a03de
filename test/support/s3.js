// An S3-compatible server (s3rver) on a free loopback port.
import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import S3rver from 's3rver';

const KEYS = { accessKeyId: 'S3RVER', secretAccessKey: 'a/secret+key' };
const REGION = 'eu-west-3';
const BUCKET = 'mail';

/**
 * `settings` are the blob settings that reach it. `intercept(request, response)` may be set to a function that sees
 * each request first, and returns true if it has dealt with it.
 */
export async function startS3() {
  const directory = mkdtempSync(join(tmpdir(), 'postbag-s3-'));
  const s3rver = new S3rver({ directory, silent: true, vhostBuckets: false, configureBuckets: [{ name: BUCKET }] });
  await s3rver.configureBuckets();
  const serve = s3rver.callback();

  const server = createServer((request, response) => {
    if (s3.intercept?.(request, response)) return;
    if (!isSigned(request)) return response.writeHead(403).end('<Error><Code>SignatureDoesNotMatch</Code></Error>');
    if (request.url.includes('?')) request.url += `&max-keys=${s3.pageSize}`;
    serve(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  const s3 = {
    settings: { kind: 's3', endpoint, region: REGION, bucket: BUCKET, prefix: '', ...KEYS },
    intercept: null,
    pageSize: 1000,
    async stop() {
      server.closeAllConnections();
      await once(server.close(), 'close');
      rmSync(directory, { recursive: true, force: true });
    },
  };
  return s3;
}

/** s3rver takes any Signature Version 4, so it is checked here. */
function isSigned({ method, url, headers }) {
  const [, names, signature] = /SignedHeaders=([^,]+), ?Signature=(\w+)/.exec(headers.authorization) ?? [];
  if (!names) return false;
  const [path, query = ''] = url.split('?');
  const canonical = [
    method,
    path.replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`),
    query.split('&').sort().join('&'),
    ...names.split(';').map((name) => `${name}:${headers[name]}`),
    '',
    names,
    headers['x-amz-content-sha256'],
  ].join('\n');
  const date = headers['x-amz-date'];
  const scope = [date.slice(0, 8), REGION, 's3', 'aws4_request'];
  const text = ['AWS4-HMAC-SHA256', date, scope.join('/'), createHash('sha256').update(canonical).digest('hex')];
  const sign = (key, data) => createHmac('sha256', key).update(data).digest();
  return [...scope, text.join('\n')].reduce(sign, `AWS4${KEYS.secretAccessKey}`).toString('hex') === signature;
}
