// The rule is a pure function: no address in this file is resolved or connected to.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isPublic, mayFetch, subscriberOf } from '../../../dist/processors/ping/addresses.js';
import { params } from '../../../dist/processors/ping/params.js';

const words = (text) => text.trim().split(/\s+/);
const SPECIAL_IPV4 = words(`0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 127.255.0.9 168.63.129.16
  169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1 198.18.0.1 203.0.113.5 224.0.0.1
  240.0.0.1 255.255.255.255`);
const PUBLIC_IPV4 = words('1.2.3.4 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.1');
const formsOf = (address) => [address, `::ffff:${address}`, `64:ff9b::${address}`];

test('takes no special IPv4 address for public, plain, mapped or behind NAT64', () => {
  assert.deepEqual(SPECIAL_IPV4.flatMap(formsOf).filter(isPublic), []);
});

test('takes no special IPv6 address for public, nor what is no address', () => {
  const special = words(`:: ::1 ::7f00:1 ::ffff:7f00:1 ::ffff:0:7f00:1 64:ff9b:1::102:304 100::1 2001::1 2001:db8::1
    2002:7f00:1:: 3fff::1 4000::1 fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 fec0::1 ff02::1 localhost 1.2.3.4.5`);
  assert.deepEqual([...special, ''].filter(isPublic), []);
});

test('takes the addresses next to the special ranges for public', () => {
  const all = [...PUBLIC_IPV4.flatMap(formsOf), '2a00:1:2::3'];
  assert.deepEqual(all.filter(isPublic), all);
});

test('keeps a public host to the web ports, and lets the allow-list name hosts, ports and networks', () => {
  for (const [allow, hostname, address, port, expected] of [
    [[], 'a.example', '1.2.3.4', 443, true],
    [[], 'a.example', '1.2.3.4', 22, false],
    [[], 'a.example', '10.0.0.1', 443, false],
    [['10.0.0.0/8'], 'a.example', '10.0.0.1', 22, true],
    [['10.0.0.0/8'], 'a.example', '::ffff:10.0.0.1', 80, true],
    [['10.0.0.0/8'], 'a.example', '64:ff9b::10.0.0.1', 80, false],
    [['10.0.0.0/8', '::1'], 'a.example', '127.0.0.1', 80, false],
    [['127.0.0.1'], 'localhost', '127.0.0.1', 8025, true],
    [['127.0.0.1'], '127.0.0.2', '127.0.0.2', 8025, false],
    [['127.0.0.1:80'], '127.0.0.1', '127.0.0.1', 80, true],
    [['127.0.0.1:80'], '127.0.0.1', '127.0.0.1', 81, false],
    [['[::1]:8025'], '[::1]', '::1', 8025, true],
    [['Blog.Internal'], 'blog.internal', '10.0.0.1', 81, true],
    [['blog.internal'], 'x.blog.internal', '10.0.0.1', 80, false],
  ]) {
    const verdict = mayFetch({ hostname, address, port }, { allow, ports: params.ports.default });
    assert.equal(verdict, expected, `${hostname} at ${address} port ${port}, with ${allow}`);
  }
});

test('refuses an entry of the allow-list that would never match', () => {
  const isSound = (entry) => params.allow.check(entry) === undefined;
  assert.ok(words('localhost a.b:80 ::1 [::1]:80 fc00::/7 10.0.0.0/8').every(isSound));
  assert.deepEqual(words('http://a.b *.a.b 10.0.0.0/33 a.b/8 a.b:99999 300.1.1.1').filter(isSound), []);
});

test('counts an IPv6 caller by its /64, and a mapped one as its IPv4 address', () => {
  assert.equal(subscriberOf('2001:db8::1'), subscriberOf('2001:db8::ffff:2'));
  assert.notEqual(subscriberOf('2001:db8::1'), subscriberOf('2001:db8:0:1::1'));
  assert.equal(subscriberOf('::ffff:192.0.2.1'), '192.0.2.1');
});
