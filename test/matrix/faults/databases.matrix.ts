// The shop's rows are in PostgreSQL and the telco's in MariaDB. Both train on snapshots, and score by live look-ups.
import { setTimeout as sleep } from 'node:timers/promises';
import { readConfigFile, writeConfig } from '@colonnade/service/folder';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Cable } from '../../../packages/colonnade/src/services/testing/cable.ts';
import { Customers } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { useDatabase } from '../../databases.ts';
import { faultRig, LABELS_AT_BANK, SEED, SLOW_MS } from '../../services/testing/faults.ts';
import { LINK_FAULTS, MEMBER_FAULTS } from '../../services/testing/victims.ts';

const OWNERS = { postgres: 'shop', mysql: 'telco' };
const SOURCE = { connection: 'warehouse', query: 'SELECT * FROM customers' };
/** A snapshot takes about this many trips over the link. */
const TRIPS = 20;

const stores = Object.entries(OWNERS).map(([dialect, owner]) => {
  const [header, ...lines] = new Customers().csv(owner).toString().trim().split('\n');
  const names = header.split(',');
  const database = useDatabase(dialect, async ({ dialect }) => {
    const columns = names.slice(1).map((name) => `${name} ${dialect === 'mysql' ? 'DOUBLE' : 'FLOAT8'}`);
    await database.sql(`CREATE TABLE customers (id VARCHAR(20) PRIMARY KEY, ${columns})`);
    await database.insert('customers', lines.map(rowOf));
  });
  const rowOf = (line) => Object.fromEntries(line.split(',').map((cell, k) => [names[k], cell]));
  return { dialect, owner, database, rowOf, rows: lines.length, cable: new Cable(0) };
});
const { rig, run, victims, random, strike, heal, survive, expectOptimum } = faultRig(SEED);

const snapshot = (owner) => rig.parties[owner].snapshotDataset('private', { ...SOURCE, id: 'id' });

async function train() {
  const job = await rig.train({ parties: LABELS_AT_BANK });
  await expectOptimum(job);
  for (const { owner } of stores) await rig.parties[owner].setSource(job.id, SOURCE);
}

beforeAll(async () => {
  for (const { owner, database, cable } of stores) {
    cable.port = database.port;
    await cable.open();
    const url = `${database.url.replace(`:${database.port}/`, `:${cable.ownPort}/`)}?timeout=3&connect_timeout=3`;
    const daemon = rig.daemons[owner];
    await daemon.stop();
    writeConfig(daemon.folder, {
      ...readConfigFile(daemon.folder),
      connections: { warehouse: { url, timeoutSeconds: 3 } },
    });
    await daemon.start();
    await snapshot(owner);
  }
  await rig.connected();
  await train();
});
afterAll(() => stores.map(({ cable }) => cable.close()));

for (const { dialect, owner, database, cable } of stores) {
  victims[dialect] = {
    strike: (fault) => (fault === 'kill' ? database.halt() : cable[fault]()),
    heal: (fault) => (fault === 'kill' ? database.start() : cable.mend()),
    revive: () => database.halt().then(() => Promise.all([database.start(), cable.mend()])),
    refusal: new RegExp(`^DATABASE_(UNREACHABLE|TIMEOUT) at ${owner}$`),
  };
}

const faultsOf = ({ dialect }) => ['kill', ...LINK_FAULTS].map((fault) => ({ victim: dialect, fault }));
const thrice = (trials) => [trials, trials, trials].flat();

test.each([...thrice(stores.flatMap(faultsOf)), ...MEMBER_FAULTS])(
  'scoring by look-up outlasts a $fault of $victim',
  (trial) => run([{ ...trial, phase: 'scoring' }]),
);

const SNAPSHOTS = stores.flatMap((store) =>
  [...faultsOf(store), { victim: store.owner, fault: 'kill' }].map((trial) => ({ ...trial, store })),
);

test.each(thrice(SNAPSHOTS))('a snapshot is whole or not taken after a $fault of $victim', ({ store, ...trial }) =>
  survive([trial], async () => {
    const { owner, database, cable } = store;
    const rowsHeld = async () => (await rig.parties[owner].getDataset('private')).rows;
    const before = await rowsHeld();
    await database.insert('customers', [store.rowOf(`${owner}-${++store.rows},0,0,0,0`)]);
    cable.delayMs = SLOW_MS;
    const inFlight = snapshot(owner).catch((error) => error);
    await sleep(random.below(TRIPS * SLOW_MS));
    await strike(trial);
    const { code } = await inFlight;
    cable.delayMs = 0;
    await heal(trial);
    if (code === undefined) expect(await rowsHeld()).toBe(store.rows);
    else if (trial.victim === owner) expect([before, store.rows]).toContain(await rowsHeld());
    else expect([code, await rowsHeld()]).toEqual([expect.stringMatching(/^DATABASE_(UNREACHABLE|TIMEOUT)$/), before]);
    expect((await snapshot(owner)).rows).toBe(store.rows);
    await train();
  }),
);
