// The wording of mail servers' notices. Sentences are matched with each run of white space as one space.
import { anyOf, startsWith } from './pattern.js';

/** From the start of the subject, so that "Re:" and "Fwd:" before it make it a person's. */
export const FAILURE_SUBJECT = startsWith(
  /\W{0,3}(?:undeliver(?:able|ed)|non[- ]?deliver|returned (?:e?-?mail|message)|failure (?:notice|delivery))/,
  /(?:e?-?mail |message |permanent )?delivery (?:has )?(?:fail|error|problem|status|report|notification|unsuccessful)/,
  /(?:e?-?mail|message) (?:system error|failure|returned|rejected|undeliver|bounced)/,
  /(?:your )?(?:e?-?mail|message) (?:could not be|couldn't be|was not|not) (?:be )?(?:delivered|sent)/,
  /failed (?:mail|delivery)|unable to deliver|error sending|there was an error sending|rejected:|bounced? (?:mail|message)/,
  /(?:e?-?mail|message) (?:delivery )?(?:blocked|refused|quarantined)|could not (?:deliver|send)|ndr\b|considered unsolicited/,
  /postmaster notify|notice: mail delivery status|postfix smtp server: errors from|\W{0,3}message you sent blocked/,
  /unzustellbar|nicht zustellbar|onbestelbaar|non remis|échec de (?:la )?(?:remise|distribution)|non recapitabile/,
  /no se puede entregar|no entregable|não (?:é possível entregar|entregue)|olevererbart|kan ikke leveres/,
  /mail non (?:distribu|remis)|mancata consegna|mensaje no entregado|falha na entrega|fehler bei der zustellung/,
  /nie można dostarczyć|nedoručiteln|kézbesíthetetlen|teslim edilemez|ei voi toimittaa/,
  /не ?доставлен|не удается доставить|ваше сообщение не доставлено/,
  /配信不能|配信エラー|送信エラー|メールエラー通知|メッセージを配信できません|メール送信エラー|退信|系统退信|无法投递|未送达|無法傳遞|배달되지 않음/,
);

export const DELAY_SUBJECT = startsWith(
  /warning[:.] (?:mail delayed|message .{0,60}delayed|could not send|delayed)|delayed (?:mail|message|delivery)/,
  /(?:e?-?mail |message )?(?:delivery )?(?:delayed|delay notif)|delivery (?:delay|warning)/,
  /delivery (?:status )?notification.{0,20}(?:delay|warning)/,
  /zustellung verzögert|verzögerte zustellung|remise différée|entrega retrasada|配信が遅延/,
);

export const FAILURE_WORDS = anyOf(
  /(?:message|e?-?mail)\b.{0,200}?(?:not|n['’]t|never) (?:be |been )?(?:delivered|reach)/,
  /(?:unable|n['’]t able|not able|failed|could ?n[o'’]t|cannot) (?:to )?deliver (?:your |the |this )?(?:e?-?mail|message|to)/,
  /(?:error|trouble|problems?) (?:while )?(?:delivering|attempting to deliver)|has occurred while attempting to deliver/,
  /delivery (?:to .{0,80}?)?(?:has )?(?:failed|was aborted)|undeliverable (?:to|due|mail|message|address)/,
  /following (?:address|recipient)\S{0,4} (?:failed|had|(?:was|were) rejected|could not)|permanent (?:fatal )?(?:error|failure)/,
  /(?:unknown|invalid|no such) (?:final delivery )?(?:user|recipient|mailbox)|user unknown|mailbox (?:(?:is )?full|exceeds)|unable to find user/,
  /could not be (?:delivered to|reached)|was considered unsolicited|rejected your message|(?:message|mail) (?:was|has been) (?:rejected|blocked|refused)/,
  /nicht zugestellt|niet (?:worden )?(?:bezorgd|afgeleverd)|n['’]a pas pu être (?:remis|distribué|délivré)/,
  /no se (?:ha podido|pudo) entregar|não (?:foi|pôde ser) entregue|impossibile recapitare|не (?:может быть |было )?доставлен/,
  /送信できませんでした|配信できません|送信に失敗|配信に失敗|无法(?:发送|投递)|退信原因/,
);

export const DELAY_WORDS = anyOf(
  /(?:message|mail|delivery)\b.{0,80}?(?:is|has been|was) delayed|has not yet been delivered|not been delivered yet/,
  /warning (?:message )?only|only a (?:warning|temporary failure)|this is (?:just )?a (?:delay|warning message)/,
  /(?:not|no) need to re-?send|will (?:continue|keep) (?:trying|to (?:try|be retried))|will be retried|will retry/,
  /delivery attempts will continue|delivery incomplete|still undelivered|will try (?:again|to (?:deliver|resend))/,
  /zustellung .{0,80}verzögert|nicht erneut (?:zu )?senden|remise .{0,80}(?:retardée|différée)|entrega .{0,80}retras/,
);

export const GAVE_UP_WORDS = anyOf(
  /permanent (?:fatal )?(?:error|failure)|failed permanently|given up|giving up|will be deleted from queue/,
  /not going to try again|in the queue too long|will not (?:be retried|continue trying|retry)|retry time(?:out)? exceeded/,
);

export const DELIVERED_WORDS = anyOf(
  /(?:was|has been) (?:successfully (?:delivered|relayed)|delivered (?:successfully|to))|successful delivery notif/,
  /delivery to these recipients or groups is complete/,
);

/** Openings so particular to one program that any sign of a machine in the headers is enough beside them. */
export const SERVER_TEMPLATES = anyOf(
  startsWith(
    /this message was created automatically by (?:the )?mail delivery/, // Exim and its imitators
    /hi\. this is the \S{1,30} program at/, // qmail
    /this is the (?:mail system|postfix program) at host/,
    /this is an automatically generated delivery status notification/, // Exchange
    /delivery has failed to these recipients/,
    /the original message was received at/, // Sendmail
    /-{3,10} ?(?:transcript of session follows|failure reasons|the following addresses had)/,
    /this is the (?:dragonfly mail agent|mailer-daemon)|hi! this is the mailer-daemon/, // dma, OpenSMTPD
    /sorry, we were unable to deliver your message to the following address/, // Yahoo
    /your message did not reach some or all of the intended recipients/, // Exchange
    /your mail sent on: .{1,60} could not be delivered to:/, // KDDI
    /message could not be delivered to mobile/, // Verizon
    /\W{0,10}message from interscan/,
    /このメールは「m-filter」が自動的に生成/,
    /(?:duplicated message-id in|you are not a member of this mailing list) </, // fml
  ),
  /error message below: .{1,400} message details: subject:/, // Apache James
);

/** The line with which a notice ends and the returned mail begins. */
export const RETURNED_MAIL_STARTS = anyOf(
  /^[ \t>]{0,8}(?:received: (?:from|by|\()|return-path:|dkim-signature:|x-received:)/,
  /^content-type: (?:message\/rfc822|text\/rfc822-headers)/,
  /^[ \t|]{0,8}[-=*_]{2,40} {0,4}(?:the )?(?:original|returned|unsent|undelivered|forwarded|begin) (?:message|mail)(?! was)/,
  /^.{0,60}(?:(?:is|are) a copy of (?:the|your) (?:original )?message|header of the original message)/,
  /^[ \t-]{0,12}(?:original (?:message|mail)(?: headers| (?:as )?follows|:)|message (?:headers|text) follows?)/,
);
