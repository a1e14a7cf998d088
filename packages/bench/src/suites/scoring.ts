import { Customers, idOf, PARTIES } from '../../../colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../../colonnade/src/services/testing/deployment.ts';
import { drive, httpText, type Load } from '../load.ts';
import { median, quantile, repeat, residentMegabytes } from '../measure.ts';
import type { Result, Suite } from '../suite.ts';

const CALLERS = 32;
const REQUESTS = 20_000;
const RUNS = 9;
const ALIAS = 'POST /v1/models/risk/predictions';

type Drive = (request: Load['request'], more?: Partial<Load>) => ReturnType<typeof drive>;

/** The kinds of call take turns, so that all meet the same machine. */
async function throughput(load: Drive, calls: Record<string, Load['request']>): Promise<Result> {
  const kinds = Object.entries(calls);
  const round = () => repeat(kinds.length, (kind) => load(kinds[kind][1]));
  await round();
  const runs = await repeat(RUNS, round);
  const rows = kinds.map(([call], kind) => ({
    call,
    'a second': median(runs.map((run) => run[kind].perSecond)),
    'over /healthz': median(runs.map((run) => run[kind].perSecond / run[0].perSecond)),
    'median, ms': 1000 * median(runs.map((run) => median(run[kind].seconds))),
    'p99, ms': 1000 * median(runs.map((run) => quantile(run[kind].seconds, 0.99))),
    failed: runs.reduce((sum, run) => sum + run[kind].failed, 0),
  }));
  return { title: `${CALLERS} callers and three parties`, rows };
}

async function memory(rig: Deployment, load: () => Promise<unknown>): Promise<Result> {
  const clients = Object.entries({ coordinator: rig.coordinator, ...rig.parties });
  const samples = await repeat(1 + 100_000 / REQUESTS, async (step) => {
    if (step > 0) await load();
    return Promise.all(clients.map(async ([, client]) => residentMegabytes(await client.metrics())));
  });
  const rows = clients.map(([service], place) => ({
    service,
    ...Object.fromEntries(samples.map((sample, step) => [`after ${step * REQUESTS}`, sample[place]])),
  }));
  return { title: 'Resident memory over 100,000 more requests, MB', rows };
}

async function moves(rig: Deployment, load: Drive, request: Load['request']): Promise<Result> {
  const models = await repeat(9, async (seed) => (await rig.train({ seed }, { predictionsPerDay: 1e8 })).id);
  const answering = new Set<string>();
  let moved: Promise<unknown> = Promise.resolve();
  const onAnswer = (body: string, n: number) => {
    answering.add(JSON.parse(body).model);
    const next = n % 10_000 === 0 && models.pop();
    if (next) moved = moved.then(() => rig.parties.bank.setAlias('risk', next));
  };
  const { failed, seconds } = await load(request, { requests: 100_000, onAnswer });
  await moved;
  const row = { requests: seconds.length, 'models that answered': answering.size, failed };
  return { title: 'While the alias moves', rows: [{ ...row, 'longest, ms': 1000 * quantile(seconds, 1) }] };
}

export default (async function* () {
  const settings = { logLevel: 'info', maxRequestsPerMinute: 1e8 };
  const rig = new Deployment({ parties: PARTIES, processes: true, coordinator: settings, party: settings });
  const customers = new Customers(50_000);
  try {
    await customers.upload(await rig.start());
    const { bank } = rig.parties;
    await bank.setAlias('risk', (await rig.train({}, { predictionsPerDay: 1e8 })).id);
    const { token } = await bank.createToken('branch', 'score', { models: ['risk'] });
    const { url } = rig.daemons.bank;
    const load: Drive = (request, more) => drive({ url, callers: CALLERS, requests: REQUESTS, request, ...more });
    const rowAt = (n: number) => customers.common[n % customers.common.length];
    const byId = (n: number) => httpText(ALIAS, token, { ids: [idOf(rowAt(n))] });
    const withCells = (n: number) => {
      const [bank0, bank1, bank2, bank3] = customers.cells[rowAt(n)];
      return httpText(ALIAS, token, { rows: [{ id: idOf(rowAt(n)), bank0, bank1, bank2, bank3 }] });
    };
    const health = () => httpText('GET /healthz', token);
    yield await throughput(load, { '/healthz': health, 'an ID': byId, 'a row': withCells });
    yield await memory(rig, () => load((n) => (n % 2 ? byId(n) : withCells(n))));
    yield await moves(rig, load, byId);
  } finally {
    await rig.close();
  }
} satisfies Suite);
