import { basename, join } from 'node:path';
import { coefficients, type Model, writeAtomically } from '@colonnade/data';
import type { TrainOutcome } from '@colonnade/party';
import { FIT_OPTIONS } from '@colonnade/protocol/job-options';
import { partyReview, type Review, reportHtml } from '@colonnade/web';
import type { Fitting } from '../fit/options.ts';
import type { Fitted } from '../fit/types.ts';
import { ownReport } from '../output.ts';

const write = async (folder: string, review: Review) =>
  writeAtomically(join(folder, 'report.html'), await reportHtml(review));

const fromModel = (model: Model) => ({
  createdAt: new Date().toISOString(),
  label: model.label,
  coefficients: coefficients(model),
});

/** It is given one party's outcome alone, so the report cannot hold what that party may not know. */
export function writePartyReport(folder: string, { model, result }: TrainOutcome): Promise<void> {
  return write(folder, partyReview({ ...result, ...fromModel(model), ...ownReport(model, result.findings) }));
}

/** The options that shape a model, as against those that say where its data is. */
const FIT_SETTINGS = [
  ...FIT_OPTIONS,
  ...'groupL1 graphL1 maxFeatures noise memory q restart average threads workers'.split(' '),
];

export function writeFitReport(folder: string, { model, report, testRows }: Fitted, options: Fitting): Promise<void> {
  const { solver, bandwidth, rows } = report;
  const { noise, data } = options;
  const given: Record<string, unknown> = { ...options, noise: noise && `${noise.kind}:${noise.level}` };
  return write(folder, {
    ...fromModel(model),
    ...report,
    title: `A model of ${typeof data === 'string' ? basename(data) : 'one table'}`,
    settings: { solver, bandwidth, ...Object.fromEntries(FIT_SETTINGS.map((name) => [name, given[name]])) },
    rows: { train: rows, test: testRows },
    quality: report,
  });
}
