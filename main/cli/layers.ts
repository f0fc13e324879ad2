/* Discovers the layers of the image that a command has opened, and unlocks them. */

import { DISK_ID, type LayerSetInfo } from '../../shared/devices';
import { hasFileSystem, setTitle } from '../engine/graph/choose';
import { DeviceGraph, type GraphOptions } from '../engine/graph/device-graph';
import type { DiskImage } from '../engine/graph/disk-image';
import { spellingsOf } from '../engine/graph/passphrases';
import { isTerminal, STDERR } from './descriptor';
import { checkDistinct, reportStrayMembers } from './members';
import { headerOrigins, memberOrigins, type OriginFlags } from './origin';
import { tell } from './output';
import { clearProgress, showProgress } from './progress';
import { readSecrets } from './secrets';
import { promptHidden, STDIN } from './terminal-input';

type AskSecrets = NonNullable<GraphOptions['askSecrets']>;

interface GraphFlags extends OriginFlags {
  volume?: number;
  offset?: number;
  device?: string;
}

const MAX_PROMPTS = 3;

const graphs = new WeakMap<DiskImage, DeviceGraph>();
const prompted = new WeakSet<DiskImage>();
/** Each level of a nested image asks for the secrets, but a pipe can be read only once. */
const secretsRead = new WeakMap<readonly string[], Uint8Array[]>();
let hasUnlocked = false;

function discover(disk: DiskImage, flags: OriginFlags, options: GraphOptions): DeviceGraph {
  // As with --raid, the added disks belong to the outermost image, and not to an image nested in it.
  const { origin } = disk;
  const members = origin?.kind === 'file' ? memberOrigins(flags) : [];
  if (origin && members.length > 0) checkDistinct([origin, ...members]);
  const graph = DeviceGraph.discover(disk, {
    members,
    headers: headerOrigins(flags),
    // A header may have been meant for an outer image that was unlocked, and then need not fit a nested one.
    headersAreOptional: origin?.kind === 'inside' && hasUnlocked,
    progress: showProgress('Opening'),
    unlockProgress: showProgress('Unlocking', (milliseconds) => `${Math.round(milliseconds / 1000)} s`),
    ...options,
  });
  clearProgress();
  hasUnlocked ||= Object.keys(graph.keys).length > 0;
  if (!graphs.has(disk)) reportStrayMembers(graph);
  graphs.set(disk, graph);
  return graph;
}

/** Offers the secrets from the flags to each locked set, once. */
function askFiles(flags: OriginFlags): AskSecrets {
  const files = flags.passphraseFile ?? flags.keyFile ?? [];
  const secrets = secretsRead.get(files) ?? readSecrets(flags);
  secretsRead.set(files, secrets);
  return ({ wrongPassphrase }) => (wrongPassphrase || secrets.length === 0 ? undefined : secrets);
}

function askTerminal(): AskSecrets {
  const counts = new Map<string, number>();
  return (set: LayerSetInfo) => {
    const count = counts.get(set.id) ?? 0;
    if (count === MAX_PROMPTS) return undefined;
    counts.set(set.id, count + 1);
    clearProgress();
    if (set.wrongPassphrase) tell('The passphrase is wrong.');
    const uuid = set.name ? undefined : set.details.find(({ label }) => label === 'UUID')?.value;
    const typed = promptHidden(`Passphrase for the ${setTitle({ ...set, name: uuid ?? set.name })} (Enter skips it): `);
    return typed.length === 0 ? undefined : spellingsOf([typed]);
  };
}

/**
 * Whether the device or volume that the command needs is not available yet. Only then is it safe to prompt for a
 * passphrase, since nobody may be there to answer.
 */
function lacksInput(graph: DeviceGraph, { volume, offset, device }: GraphFlags, readsFiles: boolean): boolean {
  const id = deviceOf(device)?.split('@')[0];
  if (id !== undefined && id !== DISK_ID && !graph.devices.some((each) => each.id === id)) return true;
  if (volume !== undefined) return !graph.allVolumes.some(({ index }) => index === volume);
  return readsFiles && offset === undefined && !hasFileSystem(graph);
}

/**
 * Returns the disk's device graph. The first call discovers the layers, and numbers their volumes after those that the
 * disk already has. `readsFiles` is set by a command that needs a file system.
 */
export function graphOf(disk: DiskImage, flags: GraphFlags, readsFiles = false): DeviceGraph {
  const graph = graphs.get(disk) ?? discover(disk, flags, { askSecrets: askFiles(flags) });
  if (prompted.has(disk) || !graph.sets.some(({ state }) => state === 'locked')) return graph;
  const hasFiles = (flags.passphraseFile ?? flags.keyFile) !== undefined;
  if (hasFiles || !isTerminal(STDIN) || !isTerminal(STDERR) || !lacksInput(graph, flags, readsFiles)) return graph;
  prompted.add(disk);
  return discover(disk, flags, { askSecrets: askTerminal(), keys: graph.keys, previous: graph.plan });
}

/** The `device` of a location, from what the user typed after `--device`. */
export function deviceOf(typed: string | undefined): string | undefined {
  return typed === DISK_ID ? undefined : typed;
}
