import type { Site } from '../site/site.js';

export interface ServiceManager {
  tell(state: 'ready' | 'reloading' | 'stopping'): void;
}

export function serviceManager(_site: Site): ServiceManager {
  return { tell() {} };
}
