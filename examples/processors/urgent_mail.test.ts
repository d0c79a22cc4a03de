import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startTestSite } from 'postbag/testing';

const processor = new URL('./urgent_mail.ts', import.meta.url);

test('raises one action for an urgent mail, however often its hook is tried', async (t) => {
  const site = await startTestSite({ processor, params: { assignee: 'ada' } });
  t.after(() => site.close());

  await site.deliver({ subject: 'Lunch' });
  const { anchor } = await site.deliver({ subject: 'URGENT: the lift is stuck' });
  await site.deliver({ subject: `Re: URGENT: the lift is stuck [${anchor}]` });
  await site.retry();

  const actions = await site.actions();
  assert.deepEqual(
    actions.map((action) => [action.anchor, action.assignee?.nick, action.title]),
    [[anchor, 'ada', 'Answer "URGENT: the lift is stuck"']],
  );
});
