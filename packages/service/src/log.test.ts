import { ColonnadeError } from '@colonnade/protocol/errors';
import { expect, test } from 'vitest';
import { createLog } from './log.ts';

test('an error is logged by its code and its place, and never by its own words', () => {
  const lines = [];
  const log = createLog('party', 'info', { write: (line) => lines.push(line) });
  log.warn({ error: new ColonnadeError('BAD_OPTION', 'The cell "Ada".', { remedy: 'Ask Ada.', party: 'bank' }) });
  log.error({ error: new TypeError('Ada\n    at Ada.js:1:1') });
  expect(lines.join()).not.toContain('Ada');
  expect(lines.map((line) => JSON.parse(line).error)).toMatchObject([
    { code: 'BAD_OPTION', party: 'bank' },
    { code: 'INTERNAL', stack: expect.arrayContaining([expect.stringContaining('log.test.ts')]) },
  ]);
});
