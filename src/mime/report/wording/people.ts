// How a person's mail client marks an answer or a forward.

export const PASSED_ON_SUBJECT =
  /^(?:\[[^\]]{1,40}\] ?)?\[?(?:re|fwd?|aw|wg|tr|sv|vs|vb|rv|res|enc|antw|doorst|odp|pd|r|i|転送|返信|转发|回复) ?[:：]|\(fwd\)$/i;
