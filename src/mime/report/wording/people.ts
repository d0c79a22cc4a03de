// How a person's mail client marks its mail.

export const PASSED_ON_SUBJECT =
  /^(?:\[[^\]]{1,40}\] ?)?\[?(?:re|fwd?|aw|wg|tr|sv|vs|vb|rv|res|enc|antw|doorst|odp|pd|r|i|転送|返信|转发|回复) ?[:：]|\(fwd\)$/i;

/** In User-Agent or X-Mailer. */
export const MAIL_CLIENTS =
  /thunderbird|mozilla|outlook|(?:apple|iphone|ipad|k-9|claws) mail|mutt|evolution|kmail|roundcube|gnus|alpine|the bat/i;
