import { attempt, StrataError } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import type { DumpSelection, DumpStyle } from '../../api/driver';
import { volumeDetails } from '../details';
import { IFILE_INODE, ROOT_INODE } from '../layout';
import type { LfsMount } from '../mounted';
import { KIND } from '../records';
import { inodePath, segmentPath } from './paths';

/* The arguments that the specification's dump.lfs(8) accepts. */

type Selections = Iterable<DumpSelection>;

/** Each segment that was ever written, with its summaries. */
function* segs(fs: LfsMount): Selections {
  const touched = attempt(fs.report, 'the ifile', () => [...fs.tree.ifile.touchedSegments()]) ?? [];
  for (const segment of touched.map(([number]) => number).sort((a, b) => a - b)) {
    yield { path: segmentPath(segment), depth: 0 };
    for (const index of quietly(() => fs.archive.partials(segment))?.keys() ?? [])
      yield { path: segmentPath(segment, index, 'summary'), depth: 0 };
  }
}

function* inodes({ tree }: LfsMount): Selections {
  for (let number = ROOT_INODE; number < tree.ifile.inodes.count; number++) {
    if (quietly(() => tree.ifile.inodes.get(number).it_address)) yield { path: inodePath(number), depth: 3 };
  }
}

function inUse({ tree }: LfsMount, number: number): number {
  const { inodes } = tree.ifile;
  if (number === IFILE_INODE || (number < inodes.count && inodes.get(number).it_address !== 0)) return number;
  throw new StrataError(`inode ${number} is not in use; "dump ifile" shows which are`, 'ENOENT');
}

const WORDS: Record<string, (fs: LfsMount) => Selections> = {
  *all(fs) {
    yield* WORDS.info!(fs);
    yield* [{ path: ['sb'], depth: 0 }, { path: ['copies'], depth: 1 }, ...WORDS.ifile!(fs)];
    yield* segs(fs);
    yield* inodes(fs);
    yield { path: ['snapshots'], depth: 1 };
  },
  info: (fs) => [{ path: ['info'], properties: volumeDetails(fs) }],
  segs,
  ifile: () => [{ path: ['ifile'], depth: 2 }],
};

const NUMBERED: Record<string, (fs: LfsMount, number: number) => DumpSelection> = {
  inode: (fs, number) => ({ path: inodePath(inUse(fs, number)), depth: 0 }),
  seg({ tree }, number) {
    const last = tree.blocks.segmentCount - 1;
    if (number > last) throw new StrataError(`there is no segment ${number}; the last is ${last}`, 'ENOENT');
    return { path: segmentPath(number), depth: 3 };
  },
  dir(fs, number) {
    if (fs.tree.file(inUse(fs, number)).kind === KIND.dir) return { path: inodePath(number, 'dir'), depth: 2 };
    throw new StrataError(`inode ${number} is not a folder; "dump inode=${number}" shows it`, 'ENOTDIR');
  },
};

export function dumpStyle(fs: LfsMount): DumpStyle {
  return {
    prefix: 'fs',
    aliases: [...Object.keys(WORDS), ...Object.keys(NUMBERED).map((word) => `${word}=N`)],
    select(what) {
      if (Object.hasOwn(WORDS, what)) return WORDS[what]!(fs);
      const [, word = '', number] = /^(\w+)=(\d+|0x[\da-f]+)$/i.exec(what) ?? [];
      return Object.hasOwn(NUMBERED, word) ? [NUMBERED[word]!(fs, Number(number))] : undefined;
    },
  };
}
