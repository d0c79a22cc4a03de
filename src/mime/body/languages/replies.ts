// The words with which mail clients introduce an earlier mail, in lower case. Entries are parted by commas.

function list(...rows: string[]): string[] {
  return rows.flatMap((row) => row.split(', '));
}

export const REPLY_PREFIXES = list(
  're, aw, antw, antwort, sv, svar, vs, vá, va, odp, odpověď, res, resp, rif, r, ref, réf, rép, ynt, yan, atb, ats, bls',
  'απ, σχετ, отв, ответ, відп, на, השב, תשובה, رد, پاسخ, 回复, 回覆, 答复, 答覆, 返信, 회신, 답장, ตอบกลับ, trả lời',
);

export const FORWARD_PREFIXES = list(
  'fw, fwd, forward, wg, tr, rv, enc, i, vb, vl, vidi, pd, doorst, továbbítás, ilt, i̇lt, trs',
  'πρθ, προωθ, пересл, הועבר, إعادة توجيه, 转发, 轉寄, 轉發, 転送, 전달, ส่งต่อ, chuyển tiếp',
);

/** The verb of "On Monday, Ada wrote:". */
export const WROTE = list(
  'wrote, writes, said, says, sent, asked, replied, mentioned, commented, has written, quoting, quoth',
  'a écrit, écrivait, schrieb, schreibt, geschrieben, zitat von, schreef, geschreven, citeren, escribió, escribe',
  'escreveu, escribiu, va escriure, ha escrit, ha scritto, scrive, a scris, skrev, skreiv, skriver, skrifaði',
  'kirjoitti, kirjutas, rakstīja, rašė, napisał, napisała, napisał(a), pisze, napsal, napsala, napsal(a), napísal',
  'napísala, napísal(a), napisao, napisala, napisao/la, napisal, napisal(a), írta, yazdı, menulis, đã viết, shkroi',
  'написал, написала, написал(а), пишет, писал, писал(а), написав, пише, написа, написао, написао/ла, έγραψε',
  'כתב, כתבה, מאת, كتب, كتبت, نوشت, ने लिखा',
);

/** The same in scripts that put no spaces between words. */
export const WROTE_UNSPACED = list('写道, 寫道, 書きました, のメッセージ, のメール, 작성, เขียนว่า');

/** The first word of such a line. */
export const ON = list(
  'on, at, le, am, op, el, em, no dia, il, in data, den, på, þann, dne, dňa, dana, w dniu, dnia, în, pe, pada, vào',
  'στις, на, в, בתאריך, في, در, 在, 于, 於, เมื่อ',
);

/** The names in a block of From, Sent, To and Subject. */
export const FIELDS = {
  from: list(
    'from, de, von, van, da, fra, från, frá, od, nadawca, lähettäjä, saatja, feladó, kimden, gönderen, de la, dari, từ',
    'expéditeur, mittente, no, nuo, от, от кого, відправник, від, από, מאת, من, از, จาก, 发件人, 寄件者, 寄件人, 差出人, 送信者',
    '보낸 사람, 보낸사람',
  ),
  sent: list(
    'sent, envoyé, envoyé le, gesendet, verzonden, inviato, enviado, enviado el, enviada, enviada em, enviado em, sendt',
    'skickat, wysłano, wysłane, odesláno, odoslané, poslano, lähetetty, saadetud, küldve, elküldve, gönderildi, trimis',
    'dikirim, đã gửi, nosūtīts, išsiųsta, отправлено, надіслано, изпратено, στάλθηκε, נשלח, تاريخ الإرسال, ส่ง, 发送时间',
    '寄件日期, 傳送時間, 送信日時, 보낸 날짜, 보낸날짜',
  ),
  date: list(
    'date, message du, datum, data, fecha, dato, dátum, päivämäärä, päiväys, tarih, tanggal, ngày, дата, ημερομηνία',
    'תאריך, التاريخ, 日期, 时间, 日時, 日付, 날짜',
  ),
  subject: list(
    'subject, subj, objet, sujet, betreff, onderwerp, oggetto, asunto, assunto, assumpte, emne, ämne, efni, temat, předmět',
    'predmet, zadeva, aihe, teema, tárgy, konu, subiect, subjek, perihal, chủ đề, tēma, tema, тема, относно, θέμα, נושא',
    'الموضوع, موضوع, เรื่อง, 主题, 主旨, 主題, 件名, 제목',
  ),
  other: list(
    'to, cc, bcc, reply-to, reply to, importance, attachments, newsgroups, organization, à, a, pour, copie à, répondre à',
    'an, kopie, antwort an, aan, para, responder a, per, risposta, rispondi a, til, kopi, till, kopia, do, dw, komu, za',
    'vastaanottaja, kopio, címzett, másolatot kap, kime, bilgi, către, kepada, đến, kam, кому, копия, копія, до, προς',
    'אל, עותק, إلى, ถึง, 收件人, 收件者, 抄送, 副本, 宛先, 받는 사람, 받는사람, 참조',
  ),
};

/** What stands between the dashes of `-----Original Message-----`. */
export const ORIGINAL_MESSAGE = list(
  "original message, original mail, original email, reply message, reply separator, message d'origine, message original",
  'mail original, ursprüngliche nachricht, original-nachricht, originalnachricht, original nachricht, antwort nachricht',
  'oorspronkelijk bericht, origineel bericht, mensaje original, mensagem original, missatge original, messaggio originale',
  'oprindelig besked, oprindelig meddelelse, original meddelelse, opprinnelig melding, original melding, originalmeddelande',
  'ursprungligt meddelande, alkuperäinen viesti, wiadomość oryginalna, oryginalna wiadomość, původní zpráva, původní e-mail',
  'pôvodná správa, izvorna poruka, eredeti üzenet, mesaj original, orijinal mesaj, özgün ileti, pesan asli, thư gốc',
  'исходное сообщение, оригинальное сообщение, оригінальне повідомлення, αρχικό μήνυμα, הודעה מקורית, الرسالة الأصلية',
  '原始邮件, 邮件原件, 回复的原邮件, 原始郵件, 原始訊息, 元のメッセージ, オリジナルメッセージ, 원본 메시지, 원본 메일',
);

export const FORWARDED_MESSAGE = list(
  'forwarded message, forwarded, begin forwarded message, begin forwarded text, forwarded message follows',
  'start of forwarded message, message transféré, début du message transféré, début du message réexpédié, mail transféré',
  'weitergeleitete nachricht, anfang der weitergeleiteten nachricht, doorgestuurd bericht, begin doorgestuurd bericht',
  'mensaje reenviado, inicio del mensaje reenviado, mensagem encaminhada, mensagem reencaminhada',
  'início da mensagem encaminhada, início da mensagem reencaminhada, messaggio inoltrato, inizio messaggio inoltrato',
  'videresendt besked, videresendt meddelelse, videresendt melding, start på videresendt besked, vidarebefordrat meddelande',
  'vidarebefordrat mejl, välitetty viesti, edelleenlähetetty viesti, wiadomość przekazana dalej, przekazana wiadomość',
  'początek przekazywanej wiadomości, treść przekazanej wiadomości, přeposlaná zpráva, továbbított üzenet, iletilen ileti',
  'mesaj redirecționat, пересылаемое сообщение, пересланное сообщение, перенаправленное сообщение',
  'начало переадресованного сообщения, переслане повідомлення, προωθημένο μήνυμα, הודעה שהועברה',
  '转发的邮件, 转发邮件, 下面是被转发的邮件, 轉寄的郵件, 転送メッセージ, 転送されたメッセージ, 전달된 메시지',
);

/** A sender's notice that answers stand inside the earlier mail. */
export const ANSWERS_BELOW = new RegExp(
  list(
    '\\b(?:answers?|comments?|repl(?:y|ies)|responses?|notes|remarks) (?:\\w{1,12} ){0,2}(?:in-?line|below|in (?:red|blue|green|bold))\\b',
    '\\bsee (?:in-?line|below)\\b, ^in-?line\\b, (?:réponses?|commentaires?) (?:ci-dessous|dans le texte|en (?:rouge|bleu))',
    '(?:antworten|kommentare|anmerkungen) (?:siehe |stehen )?(?:unten|im text|inline|in rot), siehe unten',
    '(?:respuestas?|comentarios) (?:abajo|entre líneas|en rojo), (?:risposte|commenti) (?:sotto|in linea|in rosso)',
  ).join('|'),
  'i',
);

export function anyOf(phrases: string[]): string {
  return phrases.map((phrase) => phrase.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')).join('|');
}
