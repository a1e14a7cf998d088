// Each party reaches the coordinator through its own cable, then tinyproxy, then nginx.
import { afterAll, beforeAll, test } from 'vitest';
import { PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { faultRig, PHASES, SEED, trialsOf } from '../../services/testing/faults.ts';
import { bankNetwork } from '../../services/testing/network.ts';
import { hub, MEMBER_FAULTS } from '../../services/testing/victims.ts';

const network = await bankNetwork();
afterAll(network.close);
const { rig, run, victims, random } = faultRig(SEED, network.around);

beforeAll(async () => {
  for (const name of PARTIES) {
    const [daemon, cable] = [rig.daemons[name], rig.cables[name]];
    cable.port = network.proxy.port;
    await daemon.stop();
    daemon.settings.proxy = network.proxy.url.replace(cable.port, cable.ownPort);
    await daemon.start();
  }
  await rig.connected();
});

for (const name of ['proxy', 'balancer']) {
  const server = network[name];
  victims[name] = hub(rig, {
    strike: (fault) => (fault === 'freeze' ? server.signal('SIGSTOP') : server.crash()),
    heal: (fault) => (fault === 'freeze' ? server.signal('SIGCONT') : server.runAgain()),
  });
  victims[name].revive = () => server.crash().then(() => server.runAgain());
}

const FAULTS = ['proxy', 'balancer'].flatMap((victim) => ['kill', 'freeze'].map((fault) => ({ victim, fault })));
const behind = MEMBER_FAULTS.map((fault) => ({ phase: PHASES[random.below(PHASES.length)], ...fault }));

test.each([...trialsOf(PHASES, FAULTS), ...behind])(
  'behind proxies, nothing is lost to a $fault of $victim during $phase',
  (trial) => run([trial]),
);
