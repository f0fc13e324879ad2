import { createHash } from 'node:crypto';
import type { Command } from 'commander';
import { joinPath, parentPath, splitPath } from '../../../shared/paths';
import { damage, note, problemOf, StrataError, type Report } from '../../engine/core/errors';
import { quietly } from '../../engine/core/quietly';
import { extentsOf } from '../../engine/fs/api/content';
import { ContentReader } from '../../engine/fs/api/content-reader';
import type { DeletedEntry } from '../../engine/fs/api/deleted';
import type { Volume } from '../../engine/fs/api/driver';
import type { FileNode } from '../../engine/fs/api/node';
import { Walker, type Entry } from '../../engine/fs/api/walk';
import { addPointFlags, imageCommand, openVolume, type PointFlags } from '../image';
import { JsonListing, TextListing, type ListingEntry, type Marks } from '../listing';
import { showProgress } from '../progress';
import { UnreachableFiles } from '../unreachable';

interface Flags extends PointFlags {
  recursive?: boolean;
  long?: boolean;
  hash?: boolean;
  all?: boolean;
  deleted?: boolean;
  json?: boolean;
}

function makeHasher(volume: Volume): (entry: Entry) => string {
  const reader = new ContentReader(volume.source);
  const progress = showProgress('Hashing');
  let done = 0;
  return ({ path, node }) => {
    const hash = createHash('sha256');
    for (const chunk of reader.chunks(node)) {
      hash.update(chunk);
      progress((done += chunk.length), undefined, path);
    }
    return hash.digest('hex');
  };
}

/** Whether all the blocks of a deleted file are known and lie in free space. */
function isUntouched(volume: Volume, node: FileNode): boolean {
  for (const extent of extentsOf(node)) {
    if (extent.kind === 'unreadable') return false;
    if (extent.kind === 'hole' || extent.kind === 'inline') continue;
    const { offset } = extent;
    const length = extent.kind === 'data' ? extent.length : extent.storedLength;
    let reached = offset;
    for (const free of volume.freeRanges({ offset, length })) {
      if (free.offset <= reached) reached = Math.max(reached, free.offset + free.length);
    }
    if (reached < offset + length) return false;
  }
  return true;
}

function marksOf(volume: Volume, { node, method, layout }: DeletedEntry, version?: number): Marks {
  const sure = node.type !== 'file' || layout === 'verified';
  // A deleted file is often unreadable, which is not damage to the volume, so nothing is reported.
  const whole = sure || quietly(() => isUntouched(volume, node));
  return { deleted: true, method, layout, version, ...(!whole && { incomplete: true }) };
}

/** Lists a node whose path is `prefix` and `name` together. */
type Lister = (prefix: string, name: string, node: FileNode, marks?: Marks) => void;

function makeLister(volume: Volume, unreachable: UnreachableFiles, report: Report, flags: Flags): Lister {
  const hashOf = flags.hash ? makeHasher(volume) : undefined;
  const detailed = flags.json || flags.long;
  const listing = flags.json ? new JsonListing() : new TextListing(flags);
  return (prefix, name, node, marks) => {
    const { type } = node;
    const listed: ListingEntry = { prefix, name, type, stat: undefined, target: undefined, sha256: undefined, marks };
    if (unreachable.has(node)) listed.unreachable = true;
    try {
      if (node.remnant && type === 'file') listed.doubt = node.doubt?.();
      if (detailed) listed.stat = node.brief ? node.brief() : node.stat();
      if (detailed && type === 'symlink') listed.target = node.target?.();
      if (hashOf && type === 'file' && !marks?.incomplete) listed.sha256 = hashOf({ path: prefix + name, node });
      if (listed.sha256 && listed.doubt) report(damage(`${listed.doubt}; its hash is suspect`, prefix + name));
    } catch (error) {
      report(problemOf(error, prefix + name));
    }
    listing.add(listed);
  };
}

/** What a new volume has in its root without a user's doing. */
const MADE_BY_SYSTEMS = new Set(['lost+found', 'System Volume Information']);
const EMPTY_ADVICE = 'the volume holds no files; if it was formatted or emptied, "strata recover" may find them';

/** Returns whether it listed anything that a user has put there. */
function listBelow(walker: Walker, list: Lister): boolean {
  let hasFiles = false;
  for (let node; (node = walker.next());) {
    hasFiles ||= !node.hidden && !MADE_BY_SYSTEMS.has(node.name);
    list(walker.prefix, node.name, node);
  }
  return hasFiles;
}

/** Lists one path. With `--deleted`, a path that is not in the live tree may name a deleted entry. */
function listAt(volume: Volume, path: string, report: Report, flags: Flags): void {
  const { recursive = false, all } = flags;
  const unreachable = new UnreachableFiles(volume, report);
  if (all) unreachable.search();
  const list = makeLister(volume, unreachable, report, flags);
  let start: Entry | undefined, missing: StrataError | undefined;
  try {
    start = unreachable.find(path);
  } catch (error) {
    if (!flags.deleted || !(error instanceof StrataError) || error.code !== 'ENOENT') throw error;
    missing = error;
  }
  if (start?.node.type === 'dir') {
    const hasFiles = listBelow(new Walker(start, { report, recursive, all, extra: unreachable.extra }), list);
    unreachable.reportOthers([start]);
    const isPlain = !flags.json && !flags.deleted && flags.at === undefined;
    if (!hasFiles && isPlain && start.path === '/') report(note(EMPTY_ADVICE, ''));
  } else if (start) list('', start.path, start.node);
  if (!flags.deleted) return;
  const top = start?.path ?? splitPath(path).reduce(joinPath, '/');
  const versions = new Map<string, number>();
  for (const entry of volume.deleted?.(showProgress('Searching')) ?? []) {
    const below = entry.path.startsWith(joinPath(top, ''));
    if (!below && entry.path !== top) continue;
    missing = undefined;
    const version = entry.node.type === 'dir' ? undefined : (versions.get(entry.path) ?? 0) + 1;
    if (version) versions.set(entry.path, version);
    if (entry.node.hidden && !all) continue;
    if (below ? recursive || parentPath(entry.path) === top : entry.node.type !== 'dir') {
      list('', entry.path, entry.node, marksOf(volume, entry, version));
    }
  }
  if (missing) throw missing;
}

export function register(program: Command): void {
  const command = imageCommand(program, 'ls', 'list files')
    .argument('[path]', 'a folder or file in the volume', '/')
    .option('-r, --recursive', 'list the folders below too')
    .option('-l, --long', 'show mode, owner, size, time and link target')
    .option('--hash', 'show the SHA-256 of each file')
    .option('--all', 'include the format’s own files and named streams, and look for unreachable files')
    .option('--deleted', 'also list deleted files and replaced versions')
    .option('--json', 'print a line of JSON for each entry');
  addPointFlags(command).action((image: string, path: string, flags: Flags) => {
    const { volume, report } = openVolume(image, flags);
    listAt(volume, path, report, flags);
  });
}
