// Schemathesis against both REST APIs. Install it with `pipx install schemathesis`, or put a virtual environment's bin on the path.
// A generated request may name any host, so this file runs itself again in a network namespace that has only loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readlinkSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Customers, idOf } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { findProgram } from '../programs.ts';

const { PATH, COLONNADE_FUZZ_SECONDS: SECONDS = '30', COLONNADE_SEED: SEED = '1', OUTER_NAMESPACE } = process.env;
const SERVICES = process.env.COLONNADE_FUZZ_SERVICES?.split(',') ?? ['bank', 'shop', 'coordinator'];
const timeout = SERVICES.length * (3000 * Number(SECONDS) + 600_000);
const namespace = () => readlinkSync('/proc/self/ns/net');

/** All others are on. */
const CHECKS_OFF = [
  // A request that fits the schema may still name no column, or settings that cannot work together.
  'positive_data_acceptance',
  // It wants 405, and since the first release a wrong method gets 404 with NO_SUCH_ROUTE.
  'unsupported_method',
];

async function statusOf([program, ...words], options) {
  const [status] = await once(spawn(program, words, { stdio: ['ignore', 'inherit', 'inherit'], ...options }), 'close');
  return status;
}

/** Real names for most requests, which would otherwise end at 404. */
function settingsWith(ids) {
  const columns = ['id', 'bank0', 'bank1', 'shop0', 'outcome'];
  const words = {
    'path.id': ids,
    'path.name': ['private', 'spare', 'risk', 'shop'],
    'body.model': ids,
    'body.dataset': ['private', 'spare'],
    'body.connection': ['core'],
    'body.ids[*]': [idOf(0), idOf(100), idOf(101)],
    'body.erase[*]': [idOf(102), idOf(103)],
    ...Object.fromEntries(['label', 'weight', 'offset', 'exposure'].map((key) => [`query.${key}`, columns])),
  };
  const each = (line) => Object.entries(words).map(([key, values], k) => line(key, JSON.stringify(values), `d${k}`));
  return [
    'hooks = "hooks.py"',
    ...CHECKS_OFF.map((check) => `checks.${check}.enabled = false`),
    ...each((_, values, name) => `dictionaries.${name}.values = ${values}`),
    ...each((key, _, name) => `parameters."${key}" = { dictionary = "${name}", probability = 0.8 }`),
    '[[operations]]\ninclude-operation-id = "watchJob"',
    // The stream of an open job does not end.
    `parameters."path.id" = "${ids[0]}"\nphases.stateful.enabled = false`,
    // In OpenAPI 3.1 the schema is the whole stream's, and Schemathesis holds each event to it.
    'checks.response_schema_conformance.enabled = false',
    '[[operations]]\ninclude-operation-id = ["snapshotDataset", "setSource"]',
    // Nothing listens where the connection leads.
    'checks.not_a_server_error.expected-statuses = ["2xx", "4xx", 503]',
  ].join('\n');
}

/** What a dictionary cannot give: a real file, whole rows, a job's parties, and few enough options for some to agree. */
const HOOKS = `
import schemathesis

def few(options):
    return dict(sorted((options or {}).items(), key=lambda item: hash(str([item, options])))[:2])

@schemathesis.hook
def map_case(context, case):
    name, body = case.operation.definition.raw["operationId"], case.body
    if not case.meta or case.meta.generation.mode.is_negative or hash(str([body, case.query])) % 5 == 0:
        return case
    if name == "putDataset":
        case.query = {**few(case.query), "id": "id"}
        case.body = open("table.csv", "rb").read()
    elif name == "submitJob":
        case.body = {**few(body), "parties": {"bank": "private", "shop": "private"}}
    elif name == "predict" and "rows" not in body:
        case.body = {"ids": ["person-000100", *body.get("ids", [])]}
    elif name in ("predict", "editRows") and "rows" in body:
        header, *lines = [line.split(",") for line in open("table.csv").read().split()]
        rows = [dict(zip(header, line)) for line in lines[100:]]
        for own, row in zip(rows, body["rows"]):
            own.update({header[len(key) % len(header)]: cell for key, cell in row.items()})
        case.body = {"rows": rows[: len(body["rows"])]}
    return case
`;

async function fuzzApi(name) {
  expect([namespace() === OUTER_NAMESPACE, Object.keys(networkInterfaces())]).toEqual([false, ['lo']]);
  const party = { connections: JSON.stringify({ core: 'postgres://nobody@127.0.0.1:1/none' }) };
  const rig = new Deployment({ parties: ['bank', 'shop'], processes: true, party });
  onTestFinished(() => rig.close());
  await rig.start();
  const customers = new Customers(200);
  for (const [own, client] of Object.entries(rig.parties)) {
    const options = { id: 'id', ...(own === 'bank' && { label: 'outcome' }) };
    for (const dataset of ['private', 'spare'])
      await client.putDataset(dataset, customers.csv(own, own === 'bank'), options);
  }
  const parties = { bank: 'private', shop: 'private' };
  const { id } = await rig.train({ parties, bins: 4, holdout: 0.2 }, { predictionsPerDay: 1e6 });
  for (const client of Object.values(rig.parties)) await client.setAlias('risk', id);
  const more = [
    await rig.train({ parties, kind: 'align' }),
    await rig.train({ parties, kind: 'predict', model: id }, { predictionsPerDay: 1e6 }),
    await rig.submit({ parties }),
  ];
  writeFileSync(join(rig.root, 'schemathesis.toml'), settingsWith([id, 'risk', ...more.map((job) => job.id)]));
  writeFileSync(join(rig.root, 'hooks.py'), HOOKS);
  writeFileSync(join(rig.root, 'table.csv'), customers.csv(name === 'shop' ? name : 'bank', name !== 'shop'));

  const { url, token, certificate } = rig.access(name);
  const run = [
    ...['schemathesis', 'run', `${url}/openapi.json`, '--header', `Authorization: Bearer ${token}`],
    ...['--continue-on-failure', '--no-shrink'],
    ...['--max-time', SECONDS, '--seed', SEED, '--request-timeout', '60', '--suppress-health-check', 'all'],
    ...(certificate ? ['--tls-verify', join(rig.root, name, 'cert.pem')] : []),
  ];
  // Deletions come last, so that the rest has something to work on.
  const keeping = (phases) => ['--exclude-method', 'DELETE', '--phases', phases];
  for (const part of [keeping('fuzzing,stateful'), keeping('coverage'), ['--phases', 'fuzzing,stateful']]) {
    expect.soft(await statusOf([...run, ...part], { cwd: rig.root, env: { PATH, PYTHONHASHSEED: SEED } })).toBe(0);
  }
  const requests = rig.daemons[name].log.match(/"method":.*?"status":\d+/g);
  const count = (line) => requests.filter((other) => other === line).length;
  console.log(
    [...new Set(requests)]
      .sort()
      .map((line) => `${count(line)} ${line}`)
      .join('\n'),
  );
  for (const client of [rig.coordinator, ...Object.values(rig.parties)]) expect(await client.isAlive()).toBe(true);
  for (const { log } of Object.values(rig.daemons)) expect(log.match(/.*"INTERNAL".*/g)).toBeNull();
}

if (OUTER_NAMESPACE) test.each(SERVICES)('the API of %s', { timeout }, fuzzApi);
else {
  test('both APIs keep to their OpenAPI documents', { timeout }, async ({ skip }) => {
    const missing = ['schemathesis', 'unshare', 'ip'].filter((program) => !findProgram(program));
    if (missing.length > 0) skip(`Install ${missing.join(' and ')}.`);
    const isolated = ['unshare', '--net', ...(process.getuid() === 0 ? [] : ['--map-root-user']), 'sh', '-c'];
    const again = [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', '--mode', 'fuzz', 'apis.fuzz'];
    const env = { ...process.env, OUTER_NAMESPACE: namespace() };
    expect(await statusOf([...isolated, 'ip link set lo up && exec "$@"', 'sh', ...again], { env })).toBe(0);
  });
}
