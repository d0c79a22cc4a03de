// Which addresses may be fetched. Nothing here touches the network.
import ipaddr from 'ipaddr.js';
import { isNetwork, type PingParams } from './params.js';

export type Rule = Pick<PingParams, 'allow' | 'ports'>;

export interface Destination {
  /** As a URL has it. */
  hostname: string;
  port: number;
  /** What the name resolved to. */
  address: string;
}

const GLOBAL_IPV6 = '2000::/3';
const NAT64 = '64:ff9b::/96';
/** Azure serves each machine its settings here, though the address is in no special range. */
const AZURE_PLATFORM = '168.63.129.16';

export function mayFetch(destination: Destination, { allow, ports }: Rule): boolean {
  if (allow.some((entry) => names(entry, destination))) return true;
  return isPublic(destination.address) && ports.includes(destination.port);
}

export function isPublic(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.process(text);
  if (address.kind() === 'ipv4') return address.range() === 'unicast' && String(address) !== AZURE_PLATFORM;
  // RFC 6052 §2.2: the last four bytes are the IPv4 address that the gateway connects to.
  if (isWithin(text, NAT64)) return isPublic(address.toByteArray().slice(-4).join('.'));
  return address.range() === 'unicast' && isWithin(text, GLOBAL_IPV6);
}

/** `network` is an address, with or without a prefix length. */
export function isWithin(text: string, network: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.process(text);
  const [base, bits] = network.includes('/') ? ipaddr.parseCIDR(network) : [ipaddr.process(network), undefined];
  return address.kind() === base.kind() && address.match(base, bits ?? base.toByteArray().length * 8);
}

/** What a rate is counted by. One IPv6 subscriber has a whole /64. */
export function subscriberOf(text: string): string {
  if (!ipaddr.isValid(text)) return text;
  const address = ipaddr.process(text);
  return address.kind() === 'ipv4' || isWithin(text, NAT64)
    ? String(address)
    : Buffer.from(address.toByteArray().slice(0, 8)).toString('hex');
}

function names(entry: string, { hostname, port, address }: Destination): boolean {
  if (isNetwork(entry)) return isWithin(address, entry);
  const wanted = /:(\d+)$/.exec(entry)?.[1];
  if (wanted && Number(wanted) !== port) return false;
  const name = new URL(`http://${entry}`).hostname;
  const bare = name.replace(/^\[|\]$/g, '');
  return isNetwork(bare) ? isWithin(address, bare) : name === hostname;
}
