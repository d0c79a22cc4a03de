// Numbered pages of a list, for the template `pagination`.
import type { FastifyRequest } from 'fastify';
import { notFound } from './errors.js';
import { queryOf } from './forms.js';

export interface Paging {
  previous: string | null;
  next: string | null;
  /** Null stands for a gap. A list that goes by cursor has none. */
  numbers?: ({ number: number; path: string; current: boolean } | null)[];
}

/** The rows that `?page=` asks for. */
export function rangeOf(request: FastifyRequest, limit: number): { offset: number; limit: number } {
  const text = queryOf(request).text('page') || '1';
  if (!/^[1-9]\d{0,6}$/.test(text)) throw notFound();
  return { offset: (Number(text) - 1) * limit, limit };
}

export function pagingOf(request: FastifyRequest, { offset, limit }: { offset: number; limit: number }, total: number) {
  const current = offset / limit + 1;
  const last = Math.max(1, Math.ceil(total / limit));
  if (current > last) throw notFound();
  const pathTo = (number: number) => {
    const { pathname, searchParams } = new URL(request.url, 'http://site');
    for (const name of ['page', 'at']) searchParams.delete(name);
    if (number > 1) searchParams.set('page', String(number));
    return searchParams.size > 0 ? `${pathname}?${searchParams}` : pathname;
  };
  const shown = [...new Set([1, current - 1, current, current + 1, last])].filter((at) => at >= 1 && at <= last);
  const numbers = shown.flatMap((number, index) => [
    ...(number - (shown[index - 1] ?? 0) > 1 ? [null] : []),
    { number, path: pathTo(number), current: number === current },
  ]);
  const paging: Paging = {
    previous: current > 1 ? pathTo(current - 1) : null,
    next: current < last ? pathTo(current + 1) : null,
    numbers,
  };
  return paging;
}
