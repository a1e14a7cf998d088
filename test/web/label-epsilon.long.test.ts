import { onTestFinished } from 'vitest';
import { Customers } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { browserTest, follow, shows, signIn } from './browser.ts';

browserTest("the approval page and the dataset's page show ε, and what jobs have spent", async (open) => {
  const [customers, rig] = [new Customers(), new Deployment({ parties: ['bank', 'shop'], processes: true })];
  onTestFinished(() => rig.close());
  const { bank, shop } = (await rig.start()).parties;
  await bank.putDataset('customers', customers.csv('bank', true), { id: 'id', label: 'outcome', labelEpsilon: 2 });
  await shop.putDataset('customers', customers.csv('shop'), { id: 'id' });
  const job = await rig.submit({ algorithm: 'lbfgs' });
  const { url, token } = rig.access('bank');
  const page = await signIn(await open(url), token);
  await shows(page, 'Labels are flipped at random, each with a chance of 11.9% (ε = 2)');
  await shows(page, 'The next job adds 2.');

  await rig.approve(job);
  await rig.coordinator.waitForJob(job.id);
  await follow(page, 'Datasets');
  await follow(page, 'customers');
  await shows(page, 'spent ε = 2, in 1 draw of the flips. Further jobs add nothing.');
});
