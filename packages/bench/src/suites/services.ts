import { Customers, idOf, PARTIES } from '../../../colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../../colonnade/src/services/testing/deployment.ts';
import { median, quantile, repeat, residentMegabytes, secondsOf } from '../measure.ts';
import type { Result, Suite } from '../suite.ts';

const WARM_UP = 2000;
const CALLS = 5000;
const BATCH = 1000;
const JOBS = 50;

/** The two kinds of call take turns, so that both meet the same machine. */
async function scoring(rig: Deployment, ids: string[]): Promise<Result> {
  const { id } = await rig.train({}, { predictionsPerDay: 1e6 });
  const { bank } = rig.parties;
  const pair = async (call: number) => ({
    health: await secondsOf(() => bank.isAlive()),
    score: await secondsOf(() => bank.predict(id, [ids[call % ids.length]])),
  });
  await repeat(WARM_UP, pair);
  const pairs = await repeat(CALLS, pair);
  const batch = await repeat(100, () => secondsOf(() => bank.predict(id, ids.slice(0, BATCH))));
  const health = pairs.map((times) => times.health);
  const row = (call: string, times: number[]) => ({
    call,
    'median, ms': 1000 * median(times),
    'p99, ms': 1000 * quantile(times, 0.99),
    "p99 over /healthz's": quantile(times, 0.99) / quantile(health, 0.99),
  });
  const scores = pairs.map((times) => times.score);
  const rows = [row('/healthz', health), row('1 ID', scores), row(`${BATCH} IDs`, batch)];
  return { title: 'Online scoring across three parties', rows };
}

async function memory(rig: Deployment): Promise<Result> {
  const clients = Object.entries({ coordinator: rig.coordinator, ...rig.parties });
  const samples = await repeat(JOBS, async (seed) => {
    await rig.train({ seed });
    return Promise.all(clients.map(async ([, client]) => residentMegabytes(await client.metrics())));
  });
  const rows = clients.map(([service], place) => {
    const over = (first: number) => median(samples.slice(first - 1, first + 9).map((sample) => sample[place]));
    return {
      service,
      'jobs 1-10': over(1),
      'jobs 21-30': over(21),
      'jobs 41-50': over(41),
      growth: over(41) / over(1),
    };
  });
  return { title: `Resident memory after each of ${JOBS} jobs, median MB`, rows };
}

/** With the default heartbeat. */
async function interruption(rig: Deployment): Promise<Result> {
  const job = await rig.submit();
  await rig.approve(job);
  await rig.when(job.id, ({ state }) => state === 'aligning');
  rig.daemons.shop.signal('SIGSTOP');
  const noticed = await secondsOf(() => rig.when(job.id, ({ state }) => state === 'interrupted'));
  rig.daemons.shop.signal('SIGCONT');
  const resumed = await secondsOf(() => rig.when(job.id, ({ attempt }) => attempt > 1));
  return {
    title: 'A frozen party',
    rows: [{ 'until interrupted, s': noticed, 'from thaw to a new attempt, s': resumed }],
  };
}

export default (async function* () {
  const quiet = { logLevel: 'info' };
  const rig = new Deployment({ parties: PARTIES, processes: true, coordinator: quiet, party: quiet });
  const customers = new Customers(5000);
  try {
    await customers.upload(await rig.start());
    yield await scoring(rig, customers.common.map(idOf));
    yield await memory(rig);
    yield await interruption(rig);
  } finally {
    await rig.close();
  }
} satisfies Suite);
