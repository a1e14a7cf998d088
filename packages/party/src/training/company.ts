import type { Design, Loss } from '@colonnade/numerics';
import type { BlockState } from './block-state.ts';
import { Clock } from './clock.ts';
import { type Exchange, federatedExchange, loneExchange } from './exchange.ts';
import { type LabelAccess, ownLabels } from './labels/access.ts';
import { privateLabels, sealedLabels } from './labels/encrypted.ts';
import { Pace } from './pace.ts';
import { LbfgsProposer } from './proposers/lbfgs.ts';
import type { Proposer } from './proposers/proposer.ts';
import { proximalProposer } from './proposers/proximal.ts';
import { StochasticProposer } from './proposers/stochastic.ts';
import type { Settings } from './settings.ts';
import type { Training } from './training.ts';

/** All that differs between training with partners and training alone. */
export interface Company {
  isLead: boolean;
  exchange: Exchange;
  clock: Clock;
  labelAccess(design: Design, loss: Loss | undefined): LabelAccess;
  proposer(state: BlockState, settings: Settings): Proposer;
}

export function partners(training: Training): Company {
  const { link, aggregator, lead, labelMode, slowness } = training;
  const clock = new Clock();
  const exchange = federatedExchange(link, aggregator, lead, clock);
  const isLead = link.self === lead;
  return {
    isLead,
    exchange,
    clock,
    labelAccess(design, loss) {
      if (labelMode === 'shared') return ownLabels(design, required(loss));
      return (labelMode === 'private' ? privateLabels : sealedLabels)(
        training,
        design,
        isLead ? required(loss) : undefined,
        clock,
      );
    },
    proposer: (state, { stochastic }) =>
      stochastic
        ? new StochasticProposer(training, state, stochastic, clock)
        : fullBatchProposer(state, exchange, clock, new Pace(slowness?.speed)),
  };
}

export function nobody(): Company {
  const clock = new Clock();
  return {
    isLead: true,
    exchange: loneExchange,
    clock,
    labelAccess: (design, loss) => ownLabels(design, required(loss)),
    proposer: (state) => fullBatchProposer(state, loneExchange, clock, new Pace()),
  };
}

function required(loss: Loss | undefined): Loss {
  if (!loss) throw new Error('This party must have the labels.');
  return loss;
}

/** An epoch is then one update, and a straggler rests in proportion to all its computing since the last. */
function fullBatchProposer(state: BlockState, exchange: Exchange, clock: Clock, pace: Pace): Proposer {
  const proposer = state.penalty.sparse ? proximalProposer(state) : new LbfgsProposer(state, exchange);
  let worked = 0;
  return {
    async propose(epoch, stepScale) {
      const before = worked;
      worked = 1000 * clock.seconds * clock.busy;
      pace.worked(worked - before);
      if (pace.rest) await clock.wait(pace.rest);
      clock.updates++;
      return proposer.propose(epoch, stepScale);
    },
  };
}
