import { once } from 'node:events';
import { request } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import Sqlite from 'libsql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';

const rig = new Deployment({ parties: [], processes: true });
const spec = { parties: { north: 'customers', south: 'customers' } };

beforeAll(async () => {
  await rig.start();
  for (const party of ['north', 'south']) await rig.coordinator.invite({ party, url: rig.daemons.coordinator.url });
});
afterAll(() => rig.close());

test('SIGTERM waits for no idle connection, and acknowledges nothing that it will not do', async () => {
  const daemon = rig.daemons.coordinator;
  const { id } = await rig.submit(spec);
  const events = rig.coordinator.watchJob(id);
  await events.next();
  const { url, token, certificate } = rig.access('coordinator');
  const mute = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  const headers = { authorization: `Bearer ${token}`, expect: '100-continue', 'content-type': 'application/json' };
  const late = request(`${url}/v1/jobs`, { method: 'POST', ca: certificate, headers });
  await Promise.all([once(mute, 'connect'), once(late, 'continue')]);

  const answer = once(late, 'response').then(
    ([response]) => json(response),
    (error) => error,
  );
  const stopped = daemon.stop('SIGTERM');
  await until(async () => !(await rig.coordinator.isAlive()));
  late.on('error', () => {}).end(JSON.stringify(spec));
  // On a slow machine the request's time may run out first, which acknowledges nothing either.
  expect((await answer).code).toMatch(/^(SHUTTING_DOWN|ECONNRESET|EPIPE)$/);
  expect(await stopped).toBe(0);

  await daemon.start();
  expect((await rig.coordinator.listJobs()).jobs.map((job) => job.id)).toEqual([id]);
  await rig.coordinator.cancelJob(id);
  const states = [];
  for await (const { state } of events) states.push(state);
  expect(states.at(-1)).toBe('cancelled');
});

test('a coordinator that cannot store a change refuses it and exits', async () => {
  const daemon = rig.daemons.coordinator;
  const { id } = await rig.submit(spec);
  const store = new Sqlite(join(daemon.folder, 'coordinator.db'));
  store.exec("CREATE TRIGGER broken BEFORE UPDATE ON jobs BEGIN SELECT RAISE(ABORT, 'disk is full'); END");
  await expect(rig.coordinator.cancelJob(id)).rejects.toMatchObject({ code: 'STORE_FAILED' });
  await until(() => daemon.log.includes('error STORE_FAILED: '));
  expect(await daemon.ended).toBe(1);
  store.exec('DROP TRIGGER broken');
  store.close();
  await daemon.start();
  expect((await rig.coordinator.getJob(id)).state).toBe('awaiting-approval');
});
