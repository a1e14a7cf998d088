import { Identity } from '@colonnade/privacy';
import { expect, test, vi } from 'vitest';
import { Runs } from './runs.ts';

test('an attempt stops when its job ends, even if the coordinator sends no stop', () => {
  const thread = { run: () => new Promise(() => {}), close: vi.fn() };
  const host = {
    consider: () => ({ approval: 'approved' }),
    partners: () => ({}),
    input: () => ({}),
    thread: () => thread,
  };
  const runs = new Runs({ send: () => {} }, { name: 'bank', identity: Identity.generate() }, host);
  runs.follow({ type: 'offer', job: 'job', spec: { parties: { bank: 'data', shop: 'data' } } });
  runs.follow({ type: 'start', job: 'job', run: 1, attempt: 1 });
  expect(runs.attempts).toHaveLength(1);
  runs.follow({ type: 'status', job: 'job', state: 'cancelled', attempt: 1 });
  expect([runs.attempts.length, thread.close.mock.calls.length]).toEqual([0, 1]);
});
