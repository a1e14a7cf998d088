// After changing a message or an event, refresh the files with: npm run snapshots
import { readdirSync, readFileSync } from 'node:fs';
import { COORDINATOR_EVENTS, JobSpec, MESSAGES, PARTY_EVENTS, PROTOCOL_VERSION } from '@colonnade/protocol';
import { expect, test } from 'vitest';
import * as z from 'zod';

const folder = new URL('../protocols/', import.meta.url);

function schemaFile(title, schemas) {
  const $defs = {};
  for (const [name, schema] of Object.entries(schemas)) {
    // JSON Schema has no binary type, so such a field carries only its `binary` keyword.
    const { $schema: _, ...definition } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
    $defs[name] = definition;
  }
  const $schema = 'https://json-schema.org/draft/2020-12/schema';
  return `${JSON.stringify({ $schema, title: `${title}, protocol version ${PROTOCOL_VERSION}`, $defs }, null, 2)}\n`;
}

test.each([
  ['messages', 'Messages between parties', MESSAGES],
  ['party-events', 'Events from a party to the coordinator', PARTY_EVENTS],
  ['coordinator-events', 'Events from the coordinator to a party', COORDINATOR_EVENTS],
  ['job-spec', 'The job spec', { JobSpec }],
])('protocols/schemas/%s.json is current', async (name, title, schemas) => {
  await expect(schemaFile(title, schemas)).toMatchFileSnapshot(`../protocols/schemas/${name}.json`);
});

test('every message is explained on some page', () => {
  const pages = readdirSync(folder).filter((name) => name.endsWith('.md'));
  const text = pages.map((name) => readFileSync(new URL(name, folder), 'utf8')).join('\n');
  expect(Object.keys(MESSAGES).filter((kind) => !text.includes(kind))).toEqual([]);
});
