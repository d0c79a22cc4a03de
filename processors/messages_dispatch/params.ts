import type { Context, ValuesOf } from 'postbag';

export const params = {
  attachBytes: {
    type: 'integer',
    // Base64 adds a third, and Postfix takes 10,240,000 bytes unless told otherwise.
    default: 7_000_000,
    min: 0,
    description: 'How many bytes of files a forward carries. The files that do not fit become links.',
  },
} as const;

export type Values = ValuesOf<typeof params>;

export type DispatchContext = Context<Values>;
