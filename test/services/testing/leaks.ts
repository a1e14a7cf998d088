import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The first of `secrets` found in each log, audit log and file of the coordinator's, but for its own admin.token. */
export async function leaksOf(rig, secrets) {
  const { folder } = rig.daemons.coordinator;
  const files = readdirSync(folder).filter((file) => file !== 'admin.token');
  const places = [
    ...files.map((file) => [file, readFileSync(join(folder, file), 'latin1')]),
    ...Object.entries(rig.daemons).map(([name, { log }]) => [`${name}'s log`, log]),
  ];
  for (const [name, party] of Object.entries(rig.parties)) {
    places.push([`${name}'s audit log`, JSON.stringify(await party.audit({ limit: 500 }))]);
  }
  const all = [...secrets, ...Object.values(rig.daemons).map(({ token }) => token)];
  return places.flatMap(([place, content]) => {
    const found = all.find((secret) => content.includes(secret));
    return found ? [`${found} in ${place}`] : [];
  });
}
