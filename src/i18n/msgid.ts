/** Marks a sentence for the catalogues where it is written down, when it is translated somewhere else. */
export function msgid<Text extends string>(text: Text): Text {
  return text;
}
