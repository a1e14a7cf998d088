import { readdirSync, readFileSync } from 'node:fs';
import { readTable, snapshotCsv } from '@colonnade/data';
import { makeCertificate } from '@colonnade/service/certificate';
import { describe, expect, test, vi } from 'vitest';
import { align, fit as fitTable, predict } from '../../packages/colonnade/src/library.entry.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { DIALECTS, useDatabase } from '../databases.ts';
import { workspace } from '../federation/command.ts';
import { addLoans, csvOf, loans, napping, naps } from './loans.ts';

// Neither the servers' zone nor UTC. The commands inherit it.
vi.stubEnv('TZ', 'America/Los_Angeles');

const ALL = 'SELECT * FROM loans ORDER BY id;';
const ROLES = { id: 'id', label: 'bad' };
const tls = await makeCertificate();
const stranger = await makeCertificate();

describe.each(DIALECTS)('%s', (dialect) => {
  const isPostgres = dialect === 'postgres';
  const database = useDatabase(dialect, addLoans, tls);
  const { path, write, run, start } = workspace();
  const rows = loans(dialect);
  const read = (query, options = {}, url = database.url) => readTable({ url, query }, options);
  const filesIn = (folder) =>
    readdirSync(path(folder), { recursive: true })
      .filter((name) => name.includes('.'))
      .map((name) => readFileSync(path(folder, name), 'utf8'));
  write('loans.csv', csvOf(rows));

  test('a query gives the model and the predictions that its export gives', async () => {
    const file = await fitTable({ data: path('loans.csv'), ...ROLES, holdout: 0.2 });
    const queried = await fitTable({ data: database.url, query: ALL, ...ROLES, holdout: 0.2 });
    expect(file.features).toBe(isPostgres ? 17 : 16);
    expect(queried.model).toEqual(file.model);
    expect([queried.metrics, queried.warnings]).toEqual([file.metrics, file.warnings]);
    const { predictions } = await predict({ model: file.model, data: database.url, query: ALL });
    expect(predictions).toEqual((await predict({ model: file.model, data: path('loans.csv') })).predictions);
    expect(predictions.map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
  });

  test('the commands take a URL, for test rows too, and keep no trace of its password', async () => {
    const [early, late] = ['<', '>='].map((sign) => `SELECT * FROM loans WHERE id ${sign} ${rows[200].id} ORDER BY id`);
    write('early.csv', csvOf(rows.slice(0, 200)));
    write('late.csv', csvOf(rows.slice(200)));
    const flags = '--id id --label bad --json';
    const runs = await Promise.all([
      run(`fit early.csv --test late.csv ${flags}`),
      run(`fit ${database.url} ${flags} --out one`, '--query', early, '--test-query', late),
      run(`fit early.csv --test ${database.url} ${flags}`, '--query', late),
      run(`inspect ${database.url} --id id`, '--query', ALL),
    ]);
    const [file, ...others] = runs.slice(0, 3).map(({ stdout }) => JSON.parse(stdout).metrics);
    expect(file.test.auc).toBeGreaterThan(0.6);
    expect(others).toEqual([file, file]);
    expect(runs[3].stdout).toContain(`${dialect}://127.0.0.1:${database.port}/${database.database}: 300 rows`);
    expect(JSON.stringify([runs, filesIn('one')])).not.toContain(database.password);
  });

  test('parties each have their own query, or one table is cut among them', async () => {
    const own = { bank: ['id', 'income', 'owner', 'bad'], shop: ['id', 'score', 'city'] };
    for (const [name, columns] of Object.entries(own)) write(`${name}.csv`, csvOf(rows, columns));
    const queries = Object.entries(own).flatMap(([name, columns]) => [
      '--query',
      `${name}:SELECT ${columns} FROM loans ORDER BY id`,
    ]);
    const flags = '--id id --label bad --algorithm lbfgs --json';
    const parties = `--party bank=${database.url} --party shop=${database.url}`;
    const runs = await Promise.all([
      run(`simulate ${parties} ${flags} --out two`, ...queries),
      run(
        `simulate ${database.url} --parties 2 ${flags}`,
        '--query',
        'SELECT id, income, owner, score, city, bad FROM loans',
      ),
    ]);
    const pooled = await fitTable({ data: path('loans.csv'), ...ROLES, drop: 'ratio,joined,seen,born,note' });
    for (const { stdout } of runs) expect(JSON.parse(stdout).objective).toBeCloseTo(pooled.objective, 6);
    const mixed = await run(`predict two --party bank=bank.csv --party shop=${database.url}`, ...queries.slice(2));
    const alone = await predict({ model: path('two'), data: path('loans.csv') });
    const scores = mixed.stdout
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => Number(line.split(',')[1]));
    expect(scores).toEqual(alone.predictions.map(({ score }) => expect.closeTo(score, 6)));
    expect(JSON.stringify([runs, mixed, filesIn('two')])).not.toContain(database.password);
    const party = { bank: path('bank.csv'), shop: database.url };
    expect((await align({ party, id: 'id', query: { shop: 'SELECT id FROM loans LIMIT 40' } })).rows).toBe(40);
  });

  test('bytes, JSON and arrays are refused by name, unless they are dropped', async () => {
    const odd = isPostgres ? ["'\\x00'::bytea", "'{}'::jsonb", 'ARRAY[1]', 'loans'] : ["x'00'", "JSON_OBJECT('a', 1)"];
    for (const cell of odd) {
      const query = `SELECT id, ${cell} AS odd FROM loans`;
      await expect(read(query)).rejects.toMatchObject({
        code: 'STRAY_VALUE',
        reason: expect.stringContaining('"odd"'),
      });
      expect((await read(query, { drop: ['odd'] })).ignored).toEqual(['odd']);
    }
  });

  test('many rows come whole from one run of the query, though a column is read twice', async () => {
    const numbers = isPostgres ? 'generate_series(1, 60000) AS s (seq)' : 'seq_1_to_60000';
    const code = "CASE WHEN seq > 30000 THEN concat('w', seq % 9) ELSE concat(seq % 3) END";
    const query = `SELECT seq, ${code} AS code, NULL AS gap FROM ${numbers} ORDER BY ${isPostgres ? 'random' : 'RAND'}()`;
    const [seq, { levels, codes }] = (await read(query)).features.columns;
    expect(new Set(seq.values).size).toBe(60_000);
    expect(seq.values.every((n, row) => levels[codes[row]] === (n > 30_000 ? `w${n % 9}` : `${n % 3}`))).toBe(true);
    expect((await read('SELECT income FROM loans')).rows).toBe(300);
    await expect(read('SELECT * FROM loans WHERE id = 0')).rejects.toMatchObject({ code: 'TABLE_EMPTY' });
  });

  test('only one statement runs, and it cannot write', async () => {
    await database.sql(
      isPostgres
        ? 'CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS $$ DELETE FROM loans; SELECT 1 $$'
        : 'CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM loans; RETURN 1; END',
    );
    for (const query of [
      'SELECT wipe() AS x',
      'DELETE FROM loans RETURNING id',
      'SELECT 1 AS x; COMMIT; DELETE FROM loans',
      'WITH gone AS (DELETE FROM loans RETURNING id) SELECT * FROM gone',
      'SET STATEMENT tx_read_only = 0 FOR DELETE FROM loans',
      `SELECT * FROM loans INTO OUTFILE '${database.folder}/copy'`,
    ])
      await expect(read(query), query).rejects.toMatchObject({ code: 'QUERY_FAILED' });
    expect(
      (await read(`WITH all_loans AS (SELECT * FROM loans) SELECT * FROM all_loans; -- all\n/* done */`)).rows,
    ).toBe(300);
  });

  test('TLS is used where it is offered, and the certificate is checked as the URL asks', async () => {
    write('ca.pem', tls.cert);
    write('other.pem', stranger.cert);
    const cipher = isPostgres
      ? 'SELECT 1 AS x FROM pg_stat_ssl WHERE pid = pg_backend_pid() AND ssl'
      : "SELECT 1 AS x FROM information_schema.session_status WHERE variable_name = 'SSL_CIPHER' AND variable_value <> ''";
    const outcome = (parameters) =>
      read(cipher, {}, `${database.url}?${parameters}`).then(
        () => 'encrypted',
        ({ code }) => (code === 'TABLE_EMPTY' ? 'plain' : code),
      );
    const expected = {
      '': 'encrypted',
      'sslmode=disable': 'plain',
      'sslmode=require': 'encrypted',
      'sslmode=verify-full': 'DATABASE_REFUSED',
      [`sslmode=verify-full&sslrootcert=${path('ca.pem')}`]: 'encrypted',
      [`ssl-mode=VERIFY_CA&ssl-ca=${path('ca.pem')}`]: 'encrypted',
      [`sslmode=require&sslrootcert=${path('other.pem')}`]: 'DATABASE_REFUSED',
      // The same address, in a spelling that the certificate does not name.
      [`host=::ffff:127.0.0.1&sslrootcert=${path('ca.pem')}`]: 'DATABASE_REFUSED',
      [`host=::ffff:127.0.0.1&sslmode=verify-ca&sslrootcert=${path('ca.pem')}`]: 'encrypted',
      [`sslrootcert=${path('none.pem')}`]: 'FILE_UNREADABLE',
    };
    const found = {};
    for (const parameters in expected) found[parameters] = await outcome(parameters);
    expect(found).toEqual(expected);
  });

  test('the password may come from the environment', async () => {
    const url = database.url.replace(`:${database.password}`, '');
    await expect(read(ALL, {}, url)).rejects.toMatchObject({ code: 'DATABASE_REFUSED' });
    vi.stubEnv(isPostgres ? 'PGPASSWORD' : 'MYSQL_PWD', database.password);
    expect((await read(ALL, {}, url)).rows).toBe(300);
  });

  test('rows are fetched as they are taken, and a failure among them is never taken for their end', async () => {
    const numbers = isPostgres ? 'generate_series(1, 3000000) AS s (seq)' : 'seq_1_to_3000000';
    const failing = `SELECT seq, (SELECT 1 FROM loans WHERE seq > 5000) AS x FROM ${numbers}`;
    await expect(read(failing)).rejects.toMatchObject({ code: 'QUERY_FAILED' });
    const endless = { url: database.url, query: `SELECT seq, repeat('x', 400) AS x FROM ${numbers}` };
    let bytes = 0;
    const cutShort = snapshotCsv(endless, {}, {}, async (content) => {
      for await (const chunk of content) {
        bytes += chunk.length;
        if (bytes > 100_000) await database.halt();
      }
    });
    await expect(cutShort).rejects.toMatchObject({ code: 'DATABASE_UNREACHABLE' });
    expect(bytes).toBeLessThan(50e6);
    await database.start();
  });

  test('a wait for the database ends with Ctrl-C, with the timeout, or when the database is lost', async () => {
    const { child, ended } = start(`fit ${database.url} --label nap`, '--query', napping(database));
    const lost = read(napping(database)).catch((error) => error);
    await until(async () => (await naps(database)) === 2);
    child.kill('SIGINT');
    expect((await ended).stderr).toMatch(/^error CANCELLED/);
    const slow = read(napping(database), {}, `${database.url}?timeout=0.3`);
    await expect(slow).rejects.toMatchObject({ code: 'DATABASE_TIMEOUT' });
    await database.halt();
    expect(await lost).toMatchObject({ code: 'DATABASE_UNREACHABLE' });
    const { status, stderr } = await run(`inspect ${database.url}`, '--query', ALL);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error DATABASE_UNREACHABLE: .*ECONNREFUSED/)]);
    expect(stderr).not.toContain(database.password);
  });
});
