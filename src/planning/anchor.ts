const KINDS = ['article', 'section', 'category', 'user', 'comment', 'action'] as const;

export type AnchorKind = (typeof KINDS)[number];

/** A reference to a piece of content, such as `article:12`. */
export type Anchor = `${AnchorKind}:${number}`;

export function parseAnchor(text: string): { kind: AnchorKind; id: number } | null {
  const [, name, digits] = /^([a-z]+) ?: ?(\d{1,15})$/.exec(text.trim().toLowerCase()) ?? [];
  const kind = KINDS.find((known) => known === name);
  return kind ? { kind, id: Number(digits) } : null;
}

/** The id in `article:12` or in a bare `12`, when `kind` is `article`. */
export function idOf(kind: AnchorKind, text: string): number | null {
  const anchor = parseAnchor(text.includes(':') ? text : `${kind}:${text}`);
  return anchor?.kind === kind ? anchor.id : null;
}
