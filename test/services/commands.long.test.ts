import { existsSync, readFileSync } from 'node:fs';
import { makeCertificate } from '@colonnade/service/certificate';
import { afterAll, expect, test } from 'vitest';
import { Customers } from '../../packages/colonnade/src/services/testing/customers.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';
import { call } from './testing/http.ts';

const running = {};
afterAll(() => Promise.all(Object.values(running).map(({ child, ended }) => child.kill('SIGKILL') && ended)));
const { path, write, run, start } = workspace();
const read = (file) => readFileSync(path(file), 'utf8');

async function ok(line, ...more) {
  const { status, stdout, stderr } = await run(line, ...more);
  expect([line, status, status ? stderr : '']).toEqual([line, 0, '']);
  return stdout.trim();
}

async function refused(line, status, message) {
  const result = await run(line);
  expect([line, result.status, result.stderr.trim().split('\n').at(-1)]).toEqual([
    line,
    status,
    expect.stringMatching(message),
  ]);
}

function serve(kind, name) {
  running[name] = start(`${kind} start ${name} --listen 127.0.0.1:0`);
  return ok(`${kind} ready ${name} --wait 120`);
}

let url = '';
let job = '';

test("a coordinator serves its operator's certificate, and parties join it", async () => {
  const { cert, key } = await makeCertificate(['federation.example']);
  write('own.pem', cert);
  write('own.key', key);
  await ok('coordinator init hub --tls-cert own.pem --tls-key own.key');
  url = await serve('coordinator', 'hub');
  expect((await call({ url, certificate: cert }, 'GET', '/healthz')).status).toBe(200);
  const join = async (name) => {
    write(`${name}.csv`, new Customers().csv(name, true));
    write(`${name}.invite`, await ok(`coordinator invite hub --party ${name} --url ${url}`));
    await ok(`party init ${name} --invite ${name}.invite`);
  };
  await Promise.all(['bank', 'shop'].map(join));
  // The bank is set up before it starts, and the shop while it runs.
  await Promise.all([
    ok('party trust bank shop/card.json'),
    ok('party add bank customers bank.csv --id id --label outcome'),
  ]);
  await Promise.all([serve('party', 'bank'), serve('party', 'shop')]);
  await Promise.all([
    ok('party trust shop bank/card.json'),
    ok('party add shop customers shop.csv --id id --label outcome'),
  ]);
});

test('a job is submitted, approved by hand and by a new policy, and followed to its result', async () => {
  write('spec.json', JSON.stringify({ name: 'first', l2: 1, standardize: false }));
  job = await ok('jobs submit spec.json --party bank=customers --party shop=customers --l2 0.01 --dir hub');
  const watched = start(`jobs watch ${job} --dir hub --json`).ended;
  const shown = await ok(`jobs approve ${job} --dir bank --min-rows 100`);
  expect(shown).toMatch(/approved by token:admin[\s\S]*at least 100 rows[\s\S]*Who learns what/);
  write(
    'policy.json',
    JSON.stringify({ rules: [{ name: 'all', partners: ['bank'], datasets: ['customers'], labels: ['shared'] }] }),
  );
  await ok('party policy shop policy.json');
  const { status, stdout } = await watched;
  expect([status, JSON.parse(stdout)]).toMatchObject([
    0,
    { state: 'succeeded', spec: { l2: 0.01, standardize: false } },
  ]);
  const [listed, summary] = await Promise.all([ok('jobs list --dir shop'), ok(`jobs show ${job} --dir hub`)]);
  expect(listed).toMatch(new RegExp(`${job} +succeeded`));
  expect(summary).toMatch(/Converged in[\s\S]*AUC/);
});

test('exported parts are what `predict` reads', async () => {
  await Promise.all(['bank', 'shop'].map((name) => ok(`party export ${name} ${job} --out model`)));
  const csv = await ok('predict model --party bank=bank.csv --party shop=shop.csv');
  const [id, score] = csv.split('\n')[1].split(',');
  const bank = { url: read('bank/url').trim(), token: read('bank/admin.token').trim() };
  const { json } = await call(bank, 'POST', `/v1/models/${job}/predictions`, { body: { ids: [id] } });
  expect(json.predictions[0].score).toBe(Number(score));
});

test('a job is cancelled, resumed, approved as shown and withdrawn from, and watching it fails with the cause', async () => {
  const id = await ok('jobs submit --party shop=customers --party bank=customers --labels private --dir hub');
  expect(await ok(`jobs cancel ${id} --dir hub`)).toMatch(/state +cancelled/);
  expect(await ok(`jobs resume ${id} --dir hub`)).toMatch(/state +awaiting-approval/);
  const [, terms] = /terms +(\w+)/.exec(await ok(`jobs show ${id} --dir bank`));
  const approve = `jobs approve ${id} --dir bank`;
  await Promise.all([
    refused(`${approve} --label-holder bank`, 2, /^error TERMS_DIFFER: The job's label holder is shop, not bank/),
    refused(`${approve} --terms ${'0'.repeat(64)}`, 2, /^error TERMS_DIFFER: .* has changed/),
  ]);
  expect(await ok(`${approve} --label-holder shop --terms ${terms}`)).toMatch(/approved by[\s\S]*labels at shop/);
  await ok(`jobs reject ${id} --dir bank`);
  await refused(`jobs watch ${id} --dir hub`, 1, /^error JOB_REJECTED: Party bank: /);
});

test('a token made by a command works at once, and stops at once', async () => {
  write('reader.token', await ok('coordinator token create hub reader --role read'));
  const remote = `--url ${url} --cert own.pem --token-file reader.token`;
  await refused(`jobs cancel ${job} ${remote}`, 2, /^error FORBIDDEN: /);
  await ok('coordinator token revoke hub reader');
  await refused(`jobs list ${remote}`, 2, /^error UNAUTHENTICATED: /);
});

test('a wrong call names its cause, and changes nothing', async () => {
  const identity = read('bank/identity.json');
  await ok('party init copy --invite bank.invite');
  await Promise.all([
    refused('party init bank --invite bank.invite', 2, /^error FOLDER_NOT_EMPTY: /),
    refused('party init other --invite bank/card.json', 2, /^error BAD_SERVICE_FILE: .*no valid invitation/),
    refused('party start copy --listen 127.0.0.1:0', 2, /^error INVITATION_REFUSED: /),
    refused('party start bank --listen 127.0.0.1:0', 1, /^error FOLDER_IN_USE: /),
    refused('party start hub', 2, /^error BAD_SERVICE_FILE: hub is not the folder of a party/),
    refused('party add bank more absent.csv', 2, /^error FILE_UNREADABLE: /),
    refused('coordinator init other --tls-cert own.pem --tls-key hub/cert.pem', 2, /^error BAD_CONFIG: /),
    refused(
      'coordinator invite hub --party x --url http://127.0.0.1:1',
      2,
      /^error BAD_OPTION: --url: must be an https URL/,
    ),
    refused(`jobs approve ${job} --dir hub`, 2, /^error BAD_OPTION: This command goes to a party/),
    refused('jobs submit --party a=x --party b=x --name a\u001b[2J', 2, /^error BAD_OPTION: --name: .*control/),
    refused('jobs list', 2, /^error BAD_OPTION: No service is given/),
  ]);
  await refused(`party start copy --listen ${new URL(url).host}`, 1, /^error CANNOT_LISTEN: .*EADDRINUSE/);
  await refused('party start copy --listen 0.0.0.0:0', 2, /^error TLS_REQUIRED: /);
  expect([read('bank/identity.json'), existsSync(path('other'))]).toEqual([identity, false]);
});

test('a party that a command revokes is cut off by the running coordinator', async () => {
  await ok('coordinator revoke hub shop');
  await until(() => running.shop.output.stdout.includes('PARTY_REVOKED'));
  await refused('party ready shop', 1, /^error PARTY_REVOKED: /);
});

test('SIGTERM ends each service cleanly', async () => {
  for (const { child, ended } of Object.values(running)) {
    child.kill('SIGTERM');
    expect(await ended).toMatchObject({ status: 0, stderr: '', stdout: expect.stringMatching(/"msg":"stopped"\}\n$/) });
  }
});
