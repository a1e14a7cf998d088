import { readFileSync } from 'node:fs';
import { COORDINATOR_EVENTS, PARTY_EVENTS } from '@colonnade/protocol';
import { COORDINATOR_ROUTES, PARTY_ROUTES, Policy } from '@colonnade/protocol/api';
import { expect, test } from 'vitest';
import { CoordinatorClient, PartyClient } from '../../packages/colonnade/src/services/index.ts';
import { CoordinatorConfig } from '../../packages/coordinator/src/daemon/folder.ts';
import { PartyConfig } from '../../packages/party/src/daemon/folder.ts';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8').replace(/ +/g, ' ');

test.each([
  ['coordinator', COORDINATOR_ROUTES, CoordinatorClient],
  ['party', PARTY_ROUTES, PartyClient],
])("each of the %s's routes is in the manual, and has a method in its client", (_, routes, Client) => {
  for (const [name, { method, path, role }] of Object.entries(routes)) {
    expect(read('docs/rest.md')).toContain(`| \`${method} ${path.replace(/:(\w+)/g, '{$1}')}\` | ${role} |`);
    expect(Client.prototype[{ health: 'isAlive', ready: 'isReady' }[name] ?? name]).toBeTypeOf('function');
  }
});

test('the manual gives each setting with its default, and a valid policy', () => {
  const page = read('docs/deployment.md');
  for (const config of [CoordinatorConfig.parse({}), PartyConfig.parse({ coordinator: 'https://hub.example' })]) {
    for (const [name, value] of Object.entries(config)) {
      expect(page).toContain(
        typeof value === 'number' ? `| \`${name}\` | ${value.toLocaleString('en')} |` : `\`${name}\``,
      );
    }
  }
  expect(Policy.parse(JSON.parse(/```json\n(.*?)```/s.exec(page)[1])).rules).toHaveLength(1);
});

test('the protocol page describes each control event', () => {
  for (const name of Object.keys({ ...PARTY_EVENTS, ...COORDINATOR_EVENTS })) {
    expect(read('protocols/control.md')).toContain(`\`${name}\``);
  }
});
