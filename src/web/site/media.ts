// Which files a browser may show. Anything else, HTML and SVG above all, is only ever downloaded.
import type { Attachment } from '../../mime/mail.js';

/** By extension, which decides where the sender's client gave no real type. */
const SHOWN: Record<string, string> = {
  png: 'image/png',
  jpg: 'image/jpeg',
  jpeg: 'image/jpeg',
  gif: 'image/gif',
  webp: 'image/webp',
  avif: 'image/avif',
  bmp: 'image/bmp',
  tif: 'image/tiff',
  tiff: 'image/tiff',
  mp3: 'audio/mpeg',
  m4a: 'audio/mp4',
  aac: 'audio/aac',
  ogg: 'audio/ogg',
  oga: 'audio/ogg',
  opus: 'audio/ogg',
  wav: 'audio/wav',
  flac: 'audio/flac',
  weba: 'audio/webm',
  mp4: 'video/mp4',
  m4v: 'video/mp4',
  mov: 'video/quicktime',
  ogv: 'video/ogg',
  webm: 'video/webm',
};

/** What a browser neither runs nor loads as part of a page. */
const HARMLESS_DOWNLOAD = /^(application\/(pdf|zip|gzip|msword|vnd\.[\w.-]+)|text\/(plain|csv|calendar))$/;

export interface Media {
  kind: 'image' | 'audio' | 'video' | 'download';
  /** The Content-Type to serve it with. */
  type: string;
}

export function mediaOf({ name, type: stated }: Pick<Attachment, 'name' | 'type'>): Media {
  const extension = name?.split('.').at(-1)?.toLowerCase() ?? '';
  const isVague = stated === 'application/octet-stream' || /^(image|audio|video)\/(?!svg)/.test(stated);
  const subtype = stated.replace(/^.*\/(?:x-|p(?=jpeg))?/, '');
  const [, byName] = Object.entries(SHOWN).find(([known]) => isVague && [extension, subtype].includes(known)) ?? [];
  const type = Object.values(SHOWN).includes(stated) ? stated : byName;
  const kind = (['image', 'audio', 'video'] as const).find((each) => type?.startsWith(each));
  if (type && kind) return { kind, type };
  return { kind: 'download', type: HARMLESS_DOWNLOAD.test(stated) ? stated : 'application/octet-stream' };
}
