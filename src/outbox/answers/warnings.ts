// A message's warnings are English text, so each is found again here in order to be translated.
import type { Translator } from '../../i18n/index.js';
import { msgid } from '../../i18n/msgid.js';

const WARNINGS = [
  msgid('<{tag}> is given twice. The first counts, and the second is left as text.'),
  msgid('<{tag}> is part of a code sample, so it is left as text.'),
  msgid('<{tag}> is too long, so it is left as text.'),
  msgid('The HTML shows an image that is not in the mail.'),
  msgid('An image written into the HTML itself is not shown.'),
  msgid('The text is too long to show whole; all of it is in the file {name}.'),
  msgid('Text labelled base64 is not encoded, and was read as it stands.'),
  msgid('Text labelled {label} was read as {charset}.'),
  msgid('Text with no charset was read as {charset}.'),
  msgid('Some bytes are not valid {charset}.'),
  msgid('Bytes that are not valid utf-8 were read as {charset}.'),
  msgid('There is no Date header; the newest Received was used.'),
  msgid('There is no Date header; the time of arrival was used.'),
  msgid('The Date header is not a believable date; the newest Received was used.'),
  msgid('The Date header is not a believable date; the time of arrival was used.'),
  msgid("A multipart's boundary is missing or wrong; the one in its body was used."),
  msgid("A multipart's boundary is missing or wrong; it is shown as text."),
  msgid('A calendar file has no event that could be read.'),
  msgid('A TNEF file (winmail.dat) is damaged; what could be read was taken out.'),
  msgid('The text in a TNEF file (winmail.dat) is too long to show whole; the file is kept.'),
  msgid('No action was made: only a proven member or associate may use the assign tag.'),
  msgid('No action was made: {nick} is not a user.'),
  msgid('No action was made: {nick} may not read {anchor}.'),
].map((sentence) => {
  const pattern = sentence.replace(/[.()]/g, '\\$&').replace(/\{(\w+)\}/g, '(?<$1>.+)');
  return { sentence, pattern: new RegExp(`^${pattern}$`) };
});

/** One that is not in the table stays in English. */
export function translateWarning({ t }: Translator, warning: string): string {
  const known = WARNINGS.find(({ pattern }) => pattern.test(warning));
  return known ? t(known.sentence, known.pattern.exec(warning)?.groups) : warning;
}
