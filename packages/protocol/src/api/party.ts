import * as z from 'zod';
import { Explanation } from '../control/cause.ts';
import { InputOptions } from '../input-options.ts';
import { MAX_SCORED_IDS } from '../messages/job.ts';
import { Prediction } from '../prediction.ts';
import { ByName, COMMON_ROUTES } from './common.ts';
import { Conditions, Policy } from './consent.ts';
import { ById, JobQuery } from './coordinator.ts';
import {
  AuditEntry,
  Coefficient,
  Dataset,
  ModelListing,
  Partner,
  PartyCard,
  PartyJob,
  PartyModel,
  PartyStatus,
} from './party-records.ts';
import { next, PageQuery, type Route } from './route.ts';

/** One value is split at its commas. A repeated parameter is not, so a name may hold one. */
const list = z
  .union([z.string().transform((text) => text.split(',')), z.array(z.string())])
  .transform((items) => items.map((item) => item.trim()).filter((item) => item !== ''))
  .optional()
  .describe('Comma-separated, or repeated');

const UploadQuery = z.strictObject({
  ...InputOptions.shape,
  categorical: list,
  drop: list,
  missing: list,
  header: z.stringbool().optional(),
  skip: z.coerce.number<string>().int().min(0).optional(),
});

export const ScoredId = z.union([Prediction, z.object({ id: z.string(), error: Explanation })]);
export type ScoredId = z.infer<typeof ScoredId>;

export const PARTY_ROUTES = {
  ...COMMON_ROUTES,
  status: {
    method: 'GET',
    path: '/v1/status',
    role: 'read',
    summary: "The party's name, its card and its connection",
    response: PartyStatus,
  },
  listPartners: {
    method: 'GET',
    path: '/v1/partners',
    role: 'read',
    summary: 'List the trusted partners',
    response: z.object({ partners: z.array(Partner) }),
  },
  trust: {
    method: 'POST',
    path: '/v1/partners',
    role: 'admin',
    summary: "Trust a partner's card",
    body: PartyCard,
    status: 201,
    response: Partner,
  },
  distrust: {
    method: 'DELETE',
    path: '/v1/partners/:name',
    role: 'admin',
    summary: 'Stop trusting a partner, which ends the jobs and the scoring with it',
    params: ByName,
  },
  getPolicy: { method: 'GET', path: '/v1/policy', role: 'read', summary: 'Show the standing policy', response: Policy },
  setPolicy: {
    method: 'PUT',
    path: '/v1/policy',
    role: 'admin',
    summary: 'Replace the standing policy',
    body: Policy,
    response: Policy,
  },
  listDatasets: {
    method: 'GET',
    path: '/v1/datasets',
    role: 'read',
    summary: 'List the datasets',
    response: z.object({ datasets: z.array(Dataset) }),
  },
  putDataset: {
    method: 'PUT',
    path: '/v1/datasets/:name',
    role: 'submit',
    summary: 'Upload a dataset, or replace it. The body is the file itself',
    params: ByName,
    query: UploadQuery,
    upload: true,
    status: 201,
    response: Dataset,
  },
  getDataset: {
    method: 'GET',
    path: '/v1/datasets/:name',
    role: 'read',
    summary: 'Show how a dataset is read',
    params: ByName,
    response: Dataset,
  },
  deleteDataset: {
    method: 'DELETE',
    path: '/v1/datasets/:name',
    role: 'admin',
    summary: 'Delete a dataset, which ends the jobs and the scoring that use it',
    params: ByName,
  },
  listJobs: {
    method: 'GET',
    path: '/v1/jobs',
    role: 'read',
    summary: 'List the jobs offered to this party, newest first',
    query: JobQuery,
    response: z.object({ jobs: z.array(PartyJob), next }),
  },
  getJob: {
    method: 'GET',
    path: '/v1/jobs/:id',
    role: 'read',
    summary: 'Show a job, with who would learn what',
    params: ById,
    response: PartyJob,
  },
  approveJob: {
    method: 'POST',
    path: '/v1/jobs/:id/approve',
    role: 'admin',
    summary: 'Approve a job',
    params: ById,
    query: z.strictObject({
      terms: z
        .string()
        .optional()
        .describe("The job's `terms` as they were shown. If they have changed, it is refused"),
    }),
    body: Conditions.nullish(),
    response: PartyJob,
  },
  rejectJob: {
    method: 'POST',
    path: '/v1/jobs/:id/reject',
    role: 'admin',
    summary: 'Reject a job, or withdraw from one that has not succeeded',
    params: ById,
    response: PartyJob,
  },
  listModels: {
    method: 'GET',
    path: '/v1/models',
    role: 'read',
    summary: 'List the models, newest first',
    query: PageQuery,
    response: z.object({ models: z.array(ModelListing), next }),
  },
  getModel: {
    method: 'GET',
    path: '/v1/models/:id',
    role: 'read',
    summary: 'Show a model, without its weights',
    params: ById,
    response: PartyModel,
  },
  getCoefficients: {
    method: 'GET',
    path: '/v1/models/:id/coefficients',
    role: 'admin',
    summary: "This party's coefficients, as in coefficients.csv",
    params: ById,
    response: z.object({ coefficients: z.array(Coefficient) }),
  },
  getModelPart: {
    method: 'GET',
    path: '/v1/models/:id/part',
    role: 'admin',
    summary: "This party's model.json, as `colonnade predict` reads it",
    params: ById,
    response: z.looseObject({}),
  },
  setQuota: {
    method: 'PUT',
    path: '/v1/models/:id/quota',
    role: 'admin',
    summary: "Change the label holder's quota of predictions",
    params: ById,
    body: z.strictObject({ predictionsPerDay: Conditions.shape.predictionsPerDay.unwrap() }),
    response: ModelListing,
  },
  deleteModel: {
    method: 'DELETE',
    path: '/v1/models/:id',
    role: 'admin',
    summary: "Delete this party's part of a model",
    params: ById,
  },
  predict: {
    method: 'POST',
    path: '/v1/models/:id/predictions',
    role: 'submit',
    summary: 'Score IDs, at the label holder. An ID that some party lacks gets an error of its own',
    params: ById,
    body: z.strictObject({
      ids: z
        .array(z.union([z.string().max(1000), z.int()], 'must be text'))
        .min(1)
        .max(MAX_SCORED_IDS),
    }),
    response: z.object({ predictions: z.array(ScoredId) }),
  },
  audit: {
    method: 'GET',
    path: '/v1/audit',
    role: 'read',
    summary: 'Read the audit log, newest first',
    query: PageQuery,
    response: z.object({ entries: z.array(AuditEntry), next }),
  },
} as const satisfies Record<string, Route>;
