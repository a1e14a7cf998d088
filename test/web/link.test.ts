import { once } from 'node:events';
import { get } from 'node:http';
import { afterEach, expect, test, vi } from 'vitest';
import { workspace } from '../federation/command.ts';
import { startWatched } from './link.ts';
import { tableOf } from './people.ts';

const { write, start, run } = workspace();
write('bank.csv', tableOf('bank'));

afterEach(() => vi.unstubAllEnvs());

test('demo --ui answers only its own address and token, and only reads', async () => {
  const { origin, token, interrupt } = await startWatched(start, 'demo');
  const authorization = `Bearer ${token}`;
  const statusOf = async (path, headers, method = 'GET') => {
    const [response] = await once(get(origin + path, { headers, method, agent: false }), 'response');
    return response.resume().statusCode;
  };
  const { port } = new URL(origin);
  expect(await statusOf('/v1/jobs', { authorization })).toBe(200);
  expect(await statusOf('/', { host: `localhost:${port}` })).toBe(200);
  expect(await statusOf('/v1/jobs', {})).toBe(401);
  expect(await statusOf('/v1/jobs', { authorization: `${authorization}x` })).toBe(401);
  expect(await statusOf(`/v1/jobs?token=${token}`, {})).toBe(401);
  expect(await statusOf('/v1/jobs', { authorization }, 'POST')).toBe(404);
  for (const path of ['/', '/docs', '/v1/jobs']) {
    expect(await statusOf(path, { authorization, host: `other.test:${port}` })).toBe(421);
  }
  await interrupt();
});

test('a call that is refused before it starts leaves no dashboard open', async () => {
  const { status, stderr } = await run('simulate nosuch.csv --parties 2 --ui');
  expect(status).toBe(2);
  expect(stderr).not.toContain('http');
});

test('without --ui, simulate loads neither the pages nor their server', async () => {
  // Node then names each module that it loads.
  vi.stubEnv('NODE_DEBUG', 'esm');
  const line = 'simulate bank.csv --id id --label outcome --parties 2 --algorithm lbfgs';
  const loaded = [/node_modules\/fastify/, /dist\/watch-/];
  const watched = await startWatched(start, line);
  for (const module of loaded) expect(watched.output.stderr).toMatch(module);
  await watched.interrupt();
  const { status, stderr } = await run(line);
  expect(status).toBe(0);
  for (const module of [...loaded, /dist\/reports-/]) expect(stderr).not.toMatch(module);
});
