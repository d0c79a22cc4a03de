// Joins a table of phrases into one pattern that ignores case. A phrase bounds its repeats, so a search is linear.

export function anyOf(...phrases: RegExp[]): RegExp {
  return new RegExp(phrases.map(({ source }) => source).join('|'), 'im');
}

export function startsWith(...phrases: RegExp[]): RegExp {
  return new RegExp(`^(?:${anyOf(...phrases).source})`, 'i');
}
