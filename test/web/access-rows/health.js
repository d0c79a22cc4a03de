import { ANYONE } from '../world.js';

export function rows() {
  // The metrics name every queue, so they are for the machine itself and not for whoever comes through its proxy.
  const throughProxy = (visitor, _role, path) => visitor.get(path, { 'x-forwarded-for': '192.0.2.1' });
  return [
    { route: 'GET /healthz', may: ANYONE },
    { route: 'GET /readyz', may: ANYONE },
    { route: 'GET /metrics', send: throughProxy, may: [], refused: 403 },
  ];
}
