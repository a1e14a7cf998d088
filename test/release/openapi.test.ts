import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { call } from '../services/testing/http.ts';
import { breaks, operationsOf } from './compatibility.ts';
import { readFixture } from './fixtures.ts';

const ROLES = ['anyone', 'read', 'submit', 'admin'];

const rig = new Deployment({ parties: ['party'], processes: true });
beforeAll(() => rig.start());
afterAll(() => rig.close());

describe.each(['coordinator', 'party'])('the %s', (service) => {
  const released = readFixture(`0.1.0/openapi/${service}.json`);

  test.each(['0.1.0', '0.2.0'])('serves a document that keeps every route and field of %s', async (release) => {
    const { json } = await call(rig.access(service), 'GET', '/openapi.json');
    expect(breaks(readFixture(`${release}/openapi/${service}.json`), json)).toEqual([]);
  });

  // A document gives the role only in prose, which may be reworded, so the routes themselves are asked.
  test('opens each route of 0.1.0 to the roles that it was open to, and to no other', async () => {
    const client = rig.parties[service] ?? rig.coordinator;
    const tokens = {};
    for (const role of ROLES.slice(1)) tokens[role] = (await client.createToken(`as-${role}`, role)).token;

    for (const { path, method, operation } of operationsOf(released)) {
      const needed = /role `(\w+)`/.exec(operation.description)?.[1] ?? 'anyone';
      // No name or ID can be this, so nothing is changed, and no party waits for such a job to be offered.
      const target = path.replaceAll(/\{\w+\}/g, '~');
      const admitted = [];
      for (const role of ROLES) {
        const access = { ...rig.access(service), token: tokens[role] };
        const { status, json } = await call(access, method, target);
        if (status !== 401 && status !== 403 && json?.code !== 'NO_SUCH_ROUTE') admitted.push(role);
      }
      expect(admitted, `${method} ${path}`).toEqual(ROLES.slice(ROLES.indexOf(needed)));
    }
  });
});
