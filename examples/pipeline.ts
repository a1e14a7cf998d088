// From empty folders to a prediction, with the typed clients. Run it from the root of a checkout.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CoordinatorClient, PartyClient } from 'colonnade';

const COMMAND = 'bin/colonnade.js';
const work = mkdtempSync(join(tmpdir(), 'colonnade-'));
const services: ChildProcess[] = [];

const colonnade = (...args: string[]) => execFileSync(process.execPath, [COMMAND, ...args], { encoding: 'utf8' });

/** Makes a service's folder, starts it on a free port, and returns what a client needs. */
function launch(kind: 'coordinator' | 'party', name: string, ...initFlags: string[]) {
  const folder = join(work, name);
  colonnade(kind, 'init', folder, ...initFlags);
  services.push(
    spawn(process.execPath, [COMMAND, kind, 'start', folder, '--listen', '127.0.0.1:0'], { stdio: 'ignore' }),
  );
  const url = colonnade(kind, 'ready', folder, '--wait', '120').trim();
  return { url, token: readFileSync(join(folder, 'admin.token'), 'utf8') };
}

try {
  const { url, token } = launch('coordinator', 'coordinator');
  const certificate = readFileSync(join(work, 'coordinator', 'cert.pem'), 'utf8');
  const coordinator = new CoordinatorClient({ url, token, certificate });

  const admit = async (party: string) => {
    const invitation = join(work, `${party}.invite`);
    writeFileSync(invitation, JSON.stringify(await coordinator.invite({ party, url })), { mode: 0o600 });
    return new PartyClient(launch('party', party, '--invite', invitation));
  };
  const bank = await admit('bank');
  const shop = await admit('shop');

  await bank.trust((await shop.status()).card);
  await shop.trust((await bank.status()).card);
  await bank.putDataset('customers', 'examples/data/bank.csv', { id: 'customer', label: 'default' });
  await shop.putDataset('customers', 'examples/data/shop.csv', { id: 'customer' });

  // The shop approves such jobs in advance. The bank approves this one by hand.
  await shop.setPolicy({
    rules: [
      { name: 'scoring', partners: ['bank'], datasets: ['customers'], labels: ['private', 'sealed'], minRows: 100 },
    ],
  });
  const job = await coordinator.submitJob({ parties: { bank: 'customers', shop: 'customers' }, labels: 'private' });
  await bank.approveJob(job.id);

  const { summary } = await coordinator.waitForJob(job.id);
  console.error(`AUC ${summary?.metrics.train.auc}, against ${summary?.alone?.train.auc} for the bank alone`);
  console.log(JSON.stringify(await bank.predict(job.id, ['C001', 'C002', 'C165']), null, 2));
} finally {
  await Promise.all(services.map((service) => service.kill() && once(service, 'exit')));
  rmSync(work, { recursive: true });
}
