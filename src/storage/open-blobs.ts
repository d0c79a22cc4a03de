import type { BlobSettings } from '../config/settings.js';
import { blobFolder } from './blob-folder.js';
import type { BlobStore } from './blobs.js';

/** Touches neither disk nor network until the store is used. */
export async function openBlobs(settings: BlobSettings): Promise<BlobStore> {
  if (settings.kind === 'folder') return blobFolder(settings.path);
  const { blobBucket } = await import('./blob-bucket.js');
  return blobBucket(settings);
}
