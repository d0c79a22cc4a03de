import { defineProcessor } from 'postbag';

export default defineProcessor({
  name: 'urgent_mail',
  version: '1.0.0',
  description: 'Raises an action for each urgent mail that opens a page.',
  params: {
    words: { type: 'string', list: true, default: ['urgent'], description: 'What to look for in the subject.' },
    assignee: { type: 'string', default: null, description: 'Who is told. Without one, it is for any associate.' },
  },
  hooks: {
    async inbound_mail(mail, { params, actions }) {
      if (mail.outcome !== 'page' || mail.imported || !mail.anchor) return;
      const subject = mail.subject?.toLowerCase() ?? '';
      if (!params.words.some((word) => subject.includes(word.toLowerCase()))) return;
      await actions.create({ anchor: mail.anchor, assignee: params.assignee, title: `Answer "${mail.title}"` });
    },
  },
});
