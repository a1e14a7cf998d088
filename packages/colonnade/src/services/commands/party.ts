import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type InputFlags, inputOptionsOf, isDatabaseUrl, snapshotCsv, writeModel } from '@colonnade/data';
import { PartyFolder, readCardFile, readInvitation } from '@colonnade/party/folder';
import { ColonnadeError, DatasetOptions, Name } from '@colonnade/protocol';
import { Policy } from '@colonnade/protocol/api';
import { accountText, flipsText } from '@colonnade/protocol/flips';
import { fingerprint } from '@colonnade/protocol/identity';
import { ADMIN_TOKEN_FILE, COMMAND_LINE, firstIssue, isFolderOf, readDocument } from '@colonnade/service/folder';
import { parseOptions } from '../../options.ts';
import { Status } from '../../terminal/status.ts';
import { counted } from '../../terminal/text.ts';
import { fileContent } from '../file-content.ts';
import { hostsOf, type InitFlags } from './init-flags.ts';
import { note, print, using } from './output.ts';

export async function init(path: string, flags: InitFlags & { invite: string }): Promise<void> {
  if (flags.ifNew && isFolderOf('party', path)) return;
  await using(await PartyFolder.create(path, readInvitation(flags.invite), hostsOf(flags)), ({ card }) => {
    note(`Made the party ${card.name} in ${path}. Its API token is in ${join(path, ADMIN_TOKEN_FILE)}.`);
    note(`Give ${join(path, 'card.json')} to your partners. Its fingerprint is ${fingerprint(card.publicKey)}.`);
  });
}

export function rejoin(path: string, invite: string): Promise<void> {
  return using(new PartyFolder(path), (folder) => {
    folder.rejoin(readInvitation(invite));
    note('The party will use the new invitation when it is next started.');
  });
}

export function rekey(path: string, invite: string): Promise<void> {
  return using(new PartyFolder(path), (folder) => {
    const { name, publicKey } = folder.rekey(readInvitation(invite));
    note(
      `${name} has a new key, which it will use when it is next started. Its fingerprint is ${fingerprint(publicKey)}.`,
    );
    note(
      `Give ${join(path, 'card.json')} to your partners, for \`colonnade party trust --replace\`. Then make a new backup.`,
    );
  });
}

export function trust(path: string, files: string[], replace?: boolean): Promise<void> {
  const cards = files.map(readCardFile);
  return using(new PartyFolder(path), ({ partners, card: own }) => {
    for (const card of cards) {
      const { name, fingerprint } = partners.trust(card, COMMAND_LINE, replace);
      if (name !== own.name) note(`${own.name} trusts ${name}, whose fingerprint is ${fingerprint}.`);
    }
  });
}

export function distrust(path: string, name: string): Promise<void> {
  return using(new PartyFolder(path), ({ partners, card }) => {
    partners.distrust(name, COMMAND_LINE);
    note(`${card.name} no longer trusts ${name}.`);
  });
}

export function add(
  path: string,
  name: string,
  file: string,
  flags: InputFlags & Pick<DatasetOptions, 'labelEpsilon'> & { query?: string | string[] },
): Promise<void> {
  const { error } = Name.safeParse(name);
  if (error) throw new ColonnadeError('BAD_OPTION', `A dataset's name ${firstIssue(error)}.`);
  const { labelEpsilon } = flags;
  const options = parseOptions(DatasetOptions, { ...inputOptionsOf(flags), labelEpsilon });
  return using(new PartyFolder(path), async (folder) => {
    const { table, epsilonAccount, warnings = [] } = await store(folder, name, file, options, flags.query);
    for (const warning of [...table.warnings, ...warnings]) new Status().warn(warning);
    note(`Added ${name}, with ${counted(table.rows, 'row')} and ${counted(table.features, 'feature')}.`);
    if (!epsilonAccount) return;
    if (labelEpsilon) note(`Jobs get its labels ${flipsText(labelEpsilon)}.`);
    else new Status().warn('Its labels were flipped before. Without --label-epsilon, jobs get the true ones.');
    note(accountText(epsilonAccount, labelEpsilon));
  });
}

/** With a query, `source` is a database's URL or a connection's name. */
function store(
  { datasets, connections }: PartyFolder,
  name: string,
  source: string,
  options: DatasetOptions,
  query?: string | string[],
) {
  const put = (content: AsyncIterable<Uint8Array>, own: DatasetOptions) =>
    datasets.put(name, content, own, COMMAND_LINE);
  const isUrl = isDatabaseUrl(source);
  if (typeof query === 'string')
    return isUrl
      ? snapshotCsv({ url: source, query }, options, {}, put)
      : connections.snapshot(source, { ...options, query }, put);
  if (!query && !isUrl && (existsSync(source) || !connections.names().includes(source)))
    return put(fileContent(source), options);
  throw new ColonnadeError('BAD_OPTION', 'A dataset from a database takes one query.', {
    remedy: "Give --query 'SELECT …' once.",
  });
}

export function policy(path: string, file?: string): Promise<void> {
  return using(new PartyFolder(path), ({ policy }) => {
    if (!file) return print(JSON.stringify(policy.get(), null, 2));
    const { rules } = policy.set(readDocument(file, Policy, 'policy'), COMMAND_LINE);
    return note(`The policy now has ${counted(rules.length, 'rule')}.`);
  });
}

export function exportModel(path: string, name: string, out: string): Promise<void> {
  return using(new PartyFolder(path), async ({ models, aliases, card }) => {
    const id = aliases.resolve(name);
    await writeModel(join(out, card.name), models.export(id, COMMAND_LINE), models.result(id).findings);
    note(`Wrote this party's part to ${join(out, card.name)}.`);
  });
}
