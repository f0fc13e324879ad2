/* The flags that assemble a disk from several images, or open a file inside an image as the disk. */

import { InvalidArgumentError, Option, type Command } from 'commander';
import { RAID_LEVELS, type LayerCount, type RaidLevel } from '../../shared/raid';
import { formatCount } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { readOnlyReason, type InsideOrigin, type Origin } from '../engine/graph/origin';
import { parseSize } from './parse';
import type { SecretFlags } from './secrets';

type Step = Pick<InsideOrigin, 'volume' | 'at' | 'path'>;

/** A `--parent` flag. The numbers of `--member` and `--inside` flags before it say which image's parent it is. */
interface ParentFlag {
  path: string;
  members: number;
  steps: number;
}

export interface OriginFlags extends SecretFlags {
  header?: string[];
  parent?: ParentFlag[];
  raid?: RaidLevel;
  member?: string[];
  stripe?: number;
  inside?: Step[];
  stats?: boolean;
  raw?: boolean;
  codepage?: string;
}

/** The word for an absent member, as in mdadm. A file with this name can be given as `./missing`. */
const MISSING = 'missing';
/** The prefix of a `--parent` that lies in the same volume as a nested image. */
const IN_VOLUME = ':/';
const STEP = /^(\d{1,9})?(?:@(.+?))?:(\/.*)$/s;

function parseLevel(text: string): RaidLevel {
  const level = RAID_LEVELS.find((each) => text === each || text === each.replace('+', ''));
  if (level) return level;
  throw new InvalidArgumentError(`The levels are ${RAID_LEVELS.join(', ')}.`);
}

function addStep(text: string, earlier: Step[] = []): Step[] {
  const [, volume, at, path = text] = STEP.exec(text) ?? [];
  return [...earlier, { volume: volume === undefined ? undefined : Number(volume), at, path }];
}

/**
 * Adds the options of `OriginFlags`. A command that writes hides them, and parses them only to explain why it refuses
 * them.
 */
export function addOriginFlags(command: Command, hidden = false): Command {
  const addFile = (file: string, earlier: string[] = []): string[] => [...earlier, file];
  const addParent = (path: string, earlier: ParentFlag[] = []): ParentFlag[] => {
    const { member = [], inside = [] } = command.opts<OriginFlags>();
    return [...earlier, { path, members: member.length, steps: inside.length }];
  };
  const options = [
    new Option('--parent <file>', 'the parent or backing file of a virtual disk; repeat it for a chain').argParser(
      addParent,
    ),
    new Option('--raid <level>', `read an array whose first member is the image: ${RAID_LEVELS.join(', ')}`).argParser(
      parseLevel,
    ),
    new Option(
      '--member <file>',
      `another disk of a RAID array or volume group; with --raid, the next member or "${MISSING}"`,
    ).argParser(addFile),
    new Option('--passphrase-file <file>', 'passphrases for encrypted volumes, one a line; "-" is stdin').argParser(
      addFile,
    ),
    new Option('--key-file <file>', 'a key file for encrypted volumes, used byte for byte').argParser(addFile),
    new Option('--header <file>', 'the detached header of an encrypted volume, or a backup of it').argParser(addFile),
    new Option('--stripe <bytes>', 'the array’s stripe size, such as 512 or 64K').argParser(parseSize),
    new Option('--stats', 'print the counts of the array’s layers on stderr'),
    new Option(
      '--inside <path>',
      'read this file as the image, as [VOLUME][@POINT]:PATH or PATH; repeat it to go deeper',
    ).argParser(addStep),
  ];
  for (const option of options) command.addOption(option.hideHelp(hidden));
  return command.option('--raw', 'take the file’s own bytes as the disk, even if it is a container');
}

const pathsOf = (flags: ParentFlag[]): string[] => flags.map(({ path }) => path);

function outermost(image: string, flags: OriginFlags): Origin {
  const { raid: level, member = [], stripe } = flags;
  const onHost = (flags.parent ?? []).filter(({ path }) => !path.startsWith(IN_VOLUME));
  if (level !== undefined) {
    const members = [image, ...member].map((file) => (file === MISSING ? null : file));
    const memberParents = members.map((_, index) => pathsOf(onHost.filter((flag) => flag.members === index)));
    return { kind: 'raid', level, stripe, members, ...(onHost.length > 0 && { memberParents }) };
  }
  const stray = (['stripe', 'stats'] as const).find((flag) => flags[flag] !== undefined);
  if (stray) throw new StrataError(`--${stray} is for an array; give its level with --raid`, 'EINVAL');
  const parents = pathsOf(onHost.filter(({ members }) => members === 0));
  return { kind: 'file', path: image, ...(parents.length > 0 && { parents }) };
}

/** The disks that `--member` adds to the image. With `--raid`, they are part of its origin instead. */
export function memberOrigins({ raid, member = [], parent = [] }: OriginFlags): Origin[] {
  return (raid === undefined ? member : []).map((path, index) => {
    const parents = pathsOf(parent.filter((flag) => flag.members === index + 1 && !flag.path.startsWith(IN_VOLUME)));
    return { kind: 'file', path, ...(parents.length > 0 && { parents }) };
  });
}

export function headerOrigins({ header = [] }: OriginFlags): Origin[] {
  return header.map((path) => ({ kind: 'file', path }));
}

export function originOf(image: string, flags: OriginFlags): Origin {
  const { inside = [], codepage } = flags;
  const nested = (flags.parent ?? []).filter(({ path }) => path.startsWith(IN_VOLUME));
  if (nested.some(({ steps }) => steps === 0))
    throw new StrataError('--parent :/PATH must follow the --inside whose parent it is', 'EINVAL');
  return inside.reduce<Origin>(
    (parent, step, index) => {
      const parents = pathsOf(nested.filter(({ steps }) => steps === index + 1)).map((path) => path.slice(1));
      return { kind: 'inside', parent, codepage, ...step, ...(parents.length > 0 && { parents }) };
    },
    outermost(image, flags),
  );
}

export function checkWritable(image: string, flags: OriginFlags): void {
  const reason =
    readOnlyReason(originOf(image, flags)) ?? (flags.member && 'the volumes of a set of disks open read-only');
  if (reason) throw new StrataError(reason, 'EROFS');
}

/** A line for each layer, under a heading, in aligned columns. */
export function layerLines(layers: readonly LayerCount[]): string[] {
  const rows = [
    ['Layer', 'Sectors read', 'Written'],
    ...layers.map(({ name, depth, reads, writes, missing }) => [
      '  '.repeat(depth + 1) + name,
      ...[reads, writes].map((count) => (missing ? '-' : formatCount(count))),
    ]),
  ] as [string, string, string][];
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, reads, writes]) => `${name.padEnd(width)}  ${reads.padStart(13)}  ${writes.padStart(7)}`);
}
