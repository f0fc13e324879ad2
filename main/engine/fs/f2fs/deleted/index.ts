import { joinPath } from '../../../../../shared/paths';
import { noProgress, type Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import { ORPHANS, type DeletedEntry } from '../../api/deleted';
import { decodeUtf8, safeName } from '../../api/names';
import type { FileNode } from '../../api/node';
import { MAX_DEPTH, walk } from '../../api/walk';
import { unixStat } from '../../common/unix-node';
import { contentOf } from '../content';
import type { Filesystem } from '../filesystem';
import type { Inode } from '../inode';
import { blockRange } from '../layout';
import { F2fsNode } from '../node';
import { DeadFile, deadNodes, inodeAt, type NodeCopy } from './dead-nodes';

function versionKey({ head, size }: Inode): string {
  return [head.i_generation, size, head.i_mtime, head.i_mtime_nsec].join();
}

/** An encrypted folder's files record their names as ciphertext. */
function nameOf(inode: Inode): string | undefined {
  const name = inode.encrypted ? undefined : inode.ownName;
  return name && safeName(decodeUtf8(name));
}

function nodeOf(fs: DeadFile, inode: Inode, name: string): FileNode {
  return {
    name,
    type: 'file',
    id: inode.id,
    stat: () => unixStat(inode.metadata()),
    children: () => [],
    extents: () => contentOf(fs, inode),
    details: () => [
      { label: 'Inode', value: String(inode.id) },
      { label: 'Written after checkpoint', value: String(fs.copy.version) },
    ],
    definitions: () => [{ ...blockRange(fs.copy.address), label: `Dead inode ${inode.id}` }],
  };
}

class DeadInodes {
  private readonly folders: Map<number, string>;
  private readonly liveFiles = new Set<number>();

  constructor(
    private readonly fs: Filesystem,
    private readonly dead: Map<number, NodeCopy[]>,
  ) {
    const root = new F2fsNode(fs);
    this.folders = new Map([[root.id, '/']]);
    for (const { path, node } of walk({ path: '/', node: root }, { report: quiet })) {
      if (node.type === 'dir') this.folders.set(node.id, path);
      else this.liveFiles.add(node.id);
    }
  }

  /** The newest copy of each version of the files that had this inode number, except the live version. */
  *versionsOf(ino: number): Generator<DeletedEntry> {
    const { fs, dead } = this;
    const live = this.liveFiles.has(ino) ? quietly(() => fs.inode(ino)) : undefined;
    const versions = new Set(live && [versionKey(live)]);
    const generations = new Set(live && [live.head.i_generation]);
    for (const [copy, inode] of this.inodes(ino)) {
      const { i_generation, i_pino, i_links } = inode.head;
      if (inode.type !== 'file' || !inode.ownName || versions.has(versionKey(inode))) continue;
      // A file is empty when it is made, and again while it is being deleted.
      if (inode.size === 0 && (i_links === 0 || generations.has(i_generation))) continue;
      versions.add(versionKey(inode));
      generations.add(i_generation);
      const name = nameOf(inode);
      const node = nodeOf(new DeadFile(fs, dead, copy), inode, name ?? `inode-${ino}`);
      const path = joinPath(this.folderPath(i_pino, copy.version), node.name);
      yield { path, named: name !== undefined, node, method: 'dead inode', layout: 'recorded' };
    }
  }

  /** Newest first. */
  private *inodes(ino: number): Generator<[NodeCopy, Inode]> {
    for (const copy of [...(this.dead.get(ino) ?? [])].reverse()) {
      const inode = copy.ino === ino ? inodeAt(this.fs, copy) : undefined;
      if (inode) yield [copy, inode];
    }
  }

  /** Numbers are reused, so a dead folder is the one that had the number when the file was written. */
  private deadFolder(ino: number, version: number): Inode | undefined {
    let later: Inode | undefined;
    for (const [copy, inode] of this.inodes(ino)) {
      if (inode.type !== 'dir') continue;
      if (copy.version <= version) return inode;
      later = inode;
    }
    return later;
  }

  private folderPath(first: number, version: number): string {
    const names: string[] = [];
    const passed = new Set<number>();
    for (let ino = first; !passed.has(ino) && passed.size < MAX_DEPTH;) {
      passed.add(ino);
      const folder = this.deadFolder(ino, version);
      const path = this.folders.get(ino);
      const live = path === undefined ? undefined : quietly(() => this.fs.inode(ino));
      const reused = folder && live && folder.head.i_generation !== live.head.i_generation;
      if (path !== undefined && !reused) return names.reduce(joinPath, path);
      if (!folder) break;
      names.unshift(nameOf(folder) ?? `inode-${ino}`);
      ino = folder.head.i_pino;
    }
    return names.reduce(joinPath, ORPHANS);
  }
}

/** The deleted files that dead inode blocks describe. */
export function* deletedIn(fs: Filesystem, progress: Progress = noProgress): Generator<DeletedEntry> {
  const dead = deadNodes(fs, progress);
  const deadInodes = new DeadInodes(fs, dead);
  for (const nid of [...dead.keys()].sort((a, b) => a - b)) yield* deadInodes.versionsOf(nid);
}
