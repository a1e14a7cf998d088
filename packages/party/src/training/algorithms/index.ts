import type { Algorithm } from '@colonnade/protocol/job-options';
import type { FederatedAlgorithm } from './algorithm.ts';
import { asysqn } from './asysqn.ts';
import { firstOrder } from './first-order.ts';
import { lbfgs } from './lbfgs.ts';

export const ALGORITHMS: Record<Algorithm, FederatedAlgorithm> = {
  'asysqn-svrg': asysqn('svrg'),
  'asysqn-saga': asysqn('saga'),
  'asysqn-sgd': asysqn('sgd'),
  lbfgs,
  'asy-svrg': firstOrder('svrg'),
  'asy-saga': firstOrder('saga'),
  'asy-sgd': firstOrder('sgd'),
};
