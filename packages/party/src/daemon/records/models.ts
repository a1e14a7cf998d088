import { coefficients, type Model, parseModel, scorecard } from '@colonnade/data';
import { ColonnadeError, withDefaults } from '@colonnade/protocol';
import type { Coefficient, ModelListing } from '@colonnade/protocol/api';
import type { Database, Page, PageRequest } from '@colonnade/service/folder';
import type { PartyResult, TrainOutcome } from '../../kinds/train/types.ts';
import type { Audit } from './audit.ts';

export interface StoredModel extends Omit<ModelListing, 'predictions' | 'aliases'> {
  /** The label holder's predictions for each day. */
  quota: number;
}

/** A model's quota, the policy rule that it follows, and the step of its scores. */
export interface Allowance {
  quota: number;
  rule?: string;
  scoreStep?: number;
}

const LISTING = "SELECT number, json_set(document, '$.quota', quota) AS document FROM models WHERE confirmed";

/**
 * This party's parts of joint models. A part is stored before the party says that it is done, and becomes a model
 * only when the coordinator confirms that very attempt, so parts of different attempts never meet.
 */
export class Models {
  constructor(
    private readonly database: Database,
    private readonly audit: Audit,
  ) {}

  stage({ model, result, profile }: TrainOutcome, attempt: number, allowance: Allowance): void {
    const { job: id, spec, labelMode: labels, lead: labelHolder, converged } = result;
    const dataset = spec.parties[result.party];
    const createdAt = new Date().toISOString();
    const listing = { id, spec, createdAt, dataset, labels, labelHolder, rows: result.rows.train, converged };
    const documents = [{ ...listing, scoreStep: model.scoreStep }, result, model].map((value) => JSON.stringify(value));
    this.database.transaction(() => {
      this.discardStaged(id);
      const sql = 'INSERT INTO models VALUES (NULL, ?, ?, false, NULL, 0, ?, ?, ?, NULL, ?, NULL)';
      this.database.run(sql, id, attempt, ...documents, profile ? JSON.stringify(profile) : null);
      this.allowStaged(id, allowance);
    });
  }

  /** Whether the part of that attempt is here. */
  confirm(id: string, attempt: number): boolean {
    return this.database.run('UPDATE models SET confirmed = true WHERE id = ? AND attempt = ?', id, attempt) > 0;
  }

  /** A step that is asked for while the attempt runs still reaches its model, unless it is a finer one. */
  allowStaged(id: string, { quota, rule, scoreStep = 0 }: Allowance): void {
    this.database.run('UPDATE models SET quota = ?, rule = ? WHERE id = ? AND NOT confirmed', quota, rule ?? null, id);
    const sql = `UPDATE models SET part = json_set(part, '$.scoreStep', json(?)), document = json_set(document, '$.scoreStep', json(?))
      WHERE id = ? AND NOT confirmed AND coalesce(document ->> 'scoreStep', 0) < ?`;
    this.database.run(sql, String(scoreStep), String(scoreStep), id, scoreStep);
  }

  discardStaged(id: string): void {
    this.database.run('DELETE FROM models WHERE id = ? AND NOT confirmed', id);
  }

  isStaged(id: string): boolean {
    return this.database.get('SELECT 1 FROM models WHERE id = ? AND NOT confirmed', id) !== undefined;
  }

  find(id: string): StoredModel | undefined {
    return this.database.documents<StoredModel>(`${LISTING} AND id = ?`, id).map(withDefaults)[0];
  }

  get(id: string): StoredModel {
    const model = this.find(id);
    if (!model) throw new ColonnadeError('UNKNOWN_MODEL');
    return model;
  }

  page(request: PageRequest): Page<StoredModel> {
    const { rows, next } = this.database.page<StoredModel>(LISTING, request);
    return { rows: rows.map(withDefaults), next };
  }

  part(id: string): Model {
    return parseModel(this.#column('part', id), `Model ${id} in party.db`);
  }

  /** The part, for use outside the service. */
  export(id: string, actor: string): Model {
    const part = this.part(id);
    this.audit.record(actor, 'model.exported', id);
    return part;
  }

  /** They are as secret as the part, so each reading is recorded too. */
  coefficients(id: string, actor: string): Coefficient[] {
    const part = this.part(id);
    this.audit.record(actor, 'coefficients.read', id);
    return coefficients(part, this.result(id).findings?.errors);
  }

  /** Bins and points hold the weights too. */
  columns(id: string, actor: string) {
    const part = this.part(id);
    this.audit.record(actor, 'columns.read', id);
    const { bins, columns } = this.result(id).findings ?? {};
    return { bins, columns, scorecard: scorecard(part) };
  }

  result(id: string): PartyResult {
    return withDefaults(this.database.parse<PartyResult>(this.#column('result', id)));
  }

  /** From now on the model follows no rule. */
  setQuota(id: string, predictionsPerDay: number, actor: string): void {
    this.database.transaction(() => {
      this.get(id);
      this.database.run('UPDATE models SET quota = ?, rule = NULL WHERE id = ?', predictionsPerDay, id);
      this.audit.record(actor, 'quota.set', id, { predictionsPerDay });
    });
  }

  /** Sets the quota of every model and staged part that follows a rule. */
  followRules(quotaOf: (rule: string, model: ModelListing) => number): void {
    const sql = 'SELECT id, rule, quota, document FROM models WHERE rule IS NOT NULL';
    for (const row of this.database.all<{ id: string; rule: string; quota: number; document: string }>(sql)) {
      const quota = quotaOf(row.rule, withDefaults(this.database.parse<ModelListing>(row.document)));
      if (quota !== row.quota) this.database.run('UPDATE models SET quota = ? WHERE id = ?', quota, row.id);
    }
  }

  delete(id: string, actor: string): void {
    this.database.transaction(() => {
      this.get(id);
      this.database.run('DELETE FROM models WHERE id = ?', id);
      this.audit.record(actor, 'model.deleted', id);
    });
  }

  #column(column: 'part' | 'result', id: string): string {
    const row = this.database.get<{ text: string }>(
      `SELECT ${column} AS text FROM models WHERE confirmed AND id = ?`,
      id,
    );
    if (!row) throw new ColonnadeError('UNKNOWN_MODEL');
    return row.text;
  }
}
