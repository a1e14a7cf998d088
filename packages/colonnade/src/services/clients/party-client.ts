import { Readable } from 'node:stream';
import type { Model } from '@colonnade/data';
import type { DatasetOptions } from '@colonnade/protocol';
import type * as api from '@colonnade/protocol/api';
import { PARTY_ROUTES as ROUTES } from '@colonnade/protocol/api';
import { fileContent } from '../file-content.ts';
import { type JobFilter, type PageOptions, ServiceClient } from './service-client.ts';

type RuleRequest = Pick<api.PolicyRule, 'name' | 'partners' | 'datasets' | 'labels'> & Partial<api.PolicyRule>;

/** A party's REST API, for its own organisation. */
export class PartyClient extends ServiceClient {
  status(): Promise<api.PartyStatus> {
    return this.transport.json(ROUTES.status);
  }

  async listPartners(): Promise<api.Partner[]> {
    return (await this.transport.json(ROUTES.listPartners)).partners;
  }

  /** With `replace`, the card takes the place of one with another key. */
  trust(card: api.PartyCard, { replace }: { replace?: boolean } = {}): Promise<api.Partner> {
    return this.transport.json(ROUTES.trust, { body: card, query: { replace: replace ? 'true' : undefined } });
  }

  distrust(name: string): Promise<void> {
    return this.transport.json(ROUTES.distrust, { params: { name } });
  }

  getPolicy(): Promise<api.Policy> {
    return this.transport.json(ROUTES.getPolicy);
  }

  setPolicy(policy: { rules: RuleRequest[] }): Promise<api.Policy> {
    return this.transport.json(ROUTES.setPolicy, { body: policy });
  }

  async listDatasets(): Promise<api.Dataset[]> {
    return (await this.transport.json(ROUTES.listDatasets)).datasets;
  }

  /** Streams a file to the party. `file` is its path, a folder or glob of parts, or its bytes. */
  putDataset(
    name: string,
    file: string | Uint8Array | AsyncIterable<Uint8Array>,
    options: DatasetOptions = {},
  ): Promise<api.Dataset> {
    const upload = Readable.from(
      typeof file === 'string' ? fileContent(file) : file instanceof Uint8Array ? [file] : file,
    );
    return this.transport.json(ROUTES.putDataset, { params: { name }, query: options, upload });
  }

  /** Has the party store a query's rows as a dataset. By default the call waits for up to an hour. */
  snapshotDataset(name: string, request: api.SnapshotRequest, { timeoutSeconds = 3600 } = {}): Promise<api.Dataset> {
    return this.transport.json(ROUTES.snapshotDataset, { params: { name }, body: request, timeoutSeconds });
  }

  async listConnections(): Promise<{ name: string }[]> {
    return (await this.transport.json(ROUTES.listConnections)).connections;
  }

  getDataset(name: string): Promise<api.Dataset> {
    return this.transport.json(ROUTES.getDataset, { params: { name } });
  }

  /** Adds or replaces whole `rows`, and erases the rows of some IDs. */
  editRows(name: string, changes: api.RowChanges): Promise<api.ChangedRows> {
    return this.transport.json(ROUTES.editRows, { params: { name }, body: changes });
  }

  deleteDataset(name: string): Promise<void> {
    return this.transport.json(ROUTES.deleteDataset, { params: { name } });
  }

  listJobs(filter: JobFilter = {}): Promise<{ jobs: api.PartyJob[]; next?: string }> {
    return this.transport.json(ROUTES.listJobs, { query: filter });
  }

  getJob(id: string): Promise<api.PartyJob> {
    return this.transport.json(ROUTES.getJob, { params: { id } });
  }

  /** With the `terms` of the job as it was shown, the approval is refused if they have changed since. */
  approveJob(
    id: string,
    conditions?: Partial<api.Conditions>,
    { terms }: { terms?: string } = {},
  ): Promise<api.PartyJob> {
    return this.transport.json(ROUTES.approveJob, { params: { id }, query: { terms }, body: conditions });
  }

  rejectJob(id: string): Promise<api.PartyJob> {
    return this.transport.json(ROUTES.rejectJob, { params: { id } });
  }

  /** Only a job that has ended. Its checkpoints and its file go with it, and its model stays. */
  deleteJob(id: string): Promise<void> {
    return this.transport.json(ROUTES.deleteJob, { params: { id } });
  }

  /** The common IDs that a job of kind `align` found, as the text of ids.csv. */
  getIds(id: string): Promise<string> {
    return this.transport.text(ROUTES.getIds, { params: { id } });
  }

  deleteIds(id: string): Promise<void> {
    return this.transport.json(ROUTES.deleteIds, { params: { id } });
  }

  /** What a job of kind `predict` gave, as the text of a CSV file. */
  getPredictions(id: string): Promise<string> {
    return this.transport.text(ROUTES.getPredictions, { params: { id } });
  }

  deletePredictions(id: string): Promise<void> {
    return this.transport.json(ROUTES.deletePredictions, { params: { id } });
  }

  listModels(page: PageOptions = {}): Promise<{ models: api.ModelListing[]; next?: string }> {
    return this.transport.json(ROUTES.listModels, { query: page });
  }

  getModel(id: string): Promise<api.PartyModel> {
    return this.transport.json(ROUTES.getModel, { params: { id } });
  }

  async getCoefficients(id: string): Promise<api.Coefficient[]> {
    return (await this.transport.json(ROUTES.getCoefficients, { params: { id } })).coefficients;
  }

  /** This party's bins, tests, stability and scorecard, as far as the job asked for them. */
  getColumns(id: string): Promise<api.ModelColumns> {
    return this.transport.json(ROUTES.getColumns, { params: { id } });
  }

  /** This party's part of the model, as the library's `predict` takes it. */
  async getModelPart(id: string): Promise<Model> {
    return this.transport.parse(await this.transport.text(ROUTES.getModelPart, { params: { id } }));
  }

  setQuota(id: string, predictionsPerDay: number): Promise<api.ModelListing> {
    return this.transport.json(ROUTES.setQuota, { params: { id }, body: { predictionsPerDay } });
  }

  deleteModel(id: string): Promise<void> {
    return this.transport.json(ROUTES.deleteModel, { params: { id } });
  }

  /** One entry for each ID, in order: a prediction, or an `error` where some party lacks the ID. A key may be its parts. */
  async predict(model: string, ids: (string | string[])[]): Promise<api.ScoredId[]> {
    return (await this.score(model, { ids })).predictions;
  }

  /** The same route's whole answer, which names the model and warns of shifted data. It also takes `rows`. */
  score(model: string, request: api.ScoreRequest): Promise<api.Scores> {
    return this.transport.json(ROUTES.predict, { params: { id: model }, body: request });
  }

  getSource(model: string): Promise<api.ModelSource> {
    return this.transport.json(ROUTES.getSource, { params: { id: model } });
  }

  setSource(model: string, source: api.ScoringSource): Promise<api.ModelSource> {
    return this.transport.json(ROUTES.setSource, { params: { id: model }, body: source });
  }

  resetSource(model: string): Promise<void> {
    return this.transport.json(ROUTES.resetSource, { params: { id: model } });
  }

  async listAliases(): Promise<api.Alias[]> {
    return (await this.transport.json(ROUTES.listAliases)).aliases;
  }

  getAlias(name: string): Promise<api.Alias> {
    return this.transport.json(ROUTES.getAlias, { params: { name } });
  }

  setAlias(name: string, model: string): Promise<api.Alias & { warnings: string[] }> {
    return this.transport.json(ROUTES.setAlias, { params: { name }, body: { model } });
  }

  deleteAlias(name: string): Promise<void> {
    return this.transport.json(ROUTES.deleteAlias, { params: { name } });
  }
}
