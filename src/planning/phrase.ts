/** A sentence kept apart from its values, so that it can be stored now and translated when it is shown. */
export interface Phrase {
  text: string;
  values?: Record<string, string | number>;
}

export function phrase(text: string, values?: Phrase['values']): Phrase {
  return values ? { text, values } : { text };
}

export function english({ text, values }: Phrase): string {
  return values ? text.replace(/\{(\w+)\}/g, (whole, name: string) => String(values[name] ?? whole)) : text;
}
