import { ANYONE } from '../world.js';

export function rows() {
  return ['/healthz', '/readyz', '/metrics'].map((path) => ({ route: `GET ${path}`, may: ANYONE }));
}
