import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createDatabase, openDatabase } from '@colonnade/service/folder';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { MIGRATIONS } from './migrations.ts';
import { Usage } from './usage.ts';

const model = { labelHolder: 'bank', dataset: 'customers', quota: 1000 };

function newDatabase() {
  const folder = mkdtempSync(join(tmpdir(), 'colonnade-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  vi.setSystemTime('2030-01-01T23:59:00Z');
  createDatabase(folder, 'party', MIGRATIONS);
  return openDatabase(folder, 'party', MIGRATIONS);
}

afterEach(() => vi.useRealTimers());

test('a crash at any point never adds to a quota, and takes at most a hundredth of it', () => {
  const database = newDatabase();
  const usage = new Usage(database);
  let spent = 0;
  while (usage.spend(model, 3)) {
    spent += 3;
    const lost = new Usage(database).today(model) - spent;
    expect(lost >= 0 && lost <= 10).toBe(true);
  }
  expect(spent).toBe(999);
  usage.settle();
  expect(new Usage(database).today(model)).toBe(999);
});

test("a holder's models of one dataset share a count, which starts again each day", () => {
  const usage = new Usage(newDatabase());
  const others = [{ id: 'another model' }, { dataset: 'leads' }, { labelHolder: 'telco' }];
  expect(usage.spend(model, 1000)).toBe(true);
  expect(others.map((other) => usage.spend({ ...model, ...other }, 1))).toEqual([false, true, true]);
  vi.setSystemTime('2030-01-02T00:00:00Z');
  expect(usage.spend(model, 1000)).toBe(true);
});
