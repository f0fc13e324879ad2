import { attempt } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { Filesystem } from '../filesystem';
import { Inode, readNodeBlock, type NodeBlock } from '../inode';
import { BLOCK } from '../layout';
import { Footer, FOOTER_AT } from '../records';

/** One of the blocks to which a node has been written over time. */
export interface NodeCopy {
  address: number;
  ino: number;
  /** The checkpoint that it was written after. */
  version: number;
}

/** The upper half of `cp_ver` may hold a checksum. */
function versionOf({ cp_ver }: Footer): number {
  return Number(BigInt.asUintN(32, cp_ver));
}

/** Nodes have no magic, but every field of their footer is bounded. */
function footerAt({ tables }: Filesystem, bytes: Buffer, at: number): Footer | undefined {
  const nid = bytes.readUInt32LE(at + FOOTER_AT + Footer.fields.nid.offset);
  if (nid === 0 || nid >= tables.nodeCount) return undefined;
  const footer = Footer.read(bytes, at + FOOTER_AT);
  const { ino, flag, next_blkaddr: next } = footer;
  const placed = ino > 0 && ino < tables.nodeCount && (nid === ino) === (flag >>> 3 === 0);
  return placed && (next === 0 || tables.inMain(next)) ? footer : undefined;
}

/** The node blocks in the main area's free space, by node id, oldest first. */
export function deadNodes(fs: Filesystem, progress: Progress): Map<number, NodeCopy[]> {
  const { tables, source, sb } = fs;
  const found = new Map<number, NodeCopy[]>();
  const scan = (first: number, end: number): void => {
    const bytes = readBytes(source, first * BLOCK, (end - first) * BLOCK);
    for (let address = first; address < end; address++) {
      const footer = footerAt(fs, bytes, (address - first) * BLOCK);
      if (!footer || tables.isValid(address)) continue;
      if (!found.has(footer.nid)) found.set(footer.nid, []);
      found.get(footer.nid)!.push({ address, ino: footer.ino, version: versionOf(footer) });
    }
  };
  for (let segment = 0; segment < sb.segment_count_main; segment++) {
    progress(segment, sb.segment_count_main);
    const first = tables.segmentStart(segment);
    const end = Math.min(tables.segmentStart(segment + 1), Math.floor(source.size / BLOCK));
    if (end <= first) break;
    attempt(fs.report, `segment ${segment}`, () => scan(first, end));
  }
  for (const copies of found.values()) copies.sort((a, b) => a.version - b.version || a.address - b.address);
  return found;
}

/** One file as it was when a copy of its inode was written. */
export class DeadFile extends Filesystem {
  constructor(
    private readonly live: Filesystem,
    private readonly dead: Map<number, NodeCopy[]>,
    readonly copy: NodeCopy,
  ) {
    super(live.tables, quiet);
  }

  /**
   * A checkpoint writes all of a file's changed nodes, so the right copy of a node is the newest one that is not newer
   * than the inode.
   */
  override addressOf(nid: number): number {
    const { ino, version, address } = this.copy;
    if (nid === ino) return address;
    const fits = (copy: NodeCopy): boolean => copy.ino === ino && copy.version <= version;
    const current = quietly(() => copyOf(this.live.node(nid, ino)));
    return [...(this.dead.get(nid) ?? []), ...(current ? [current] : [])].filter(fits).at(-1)?.address ?? 0;
  }
}

function copyOf({ address, footer }: NodeBlock): NodeCopy {
  return { address, ino: footer.ino, version: versionOf(footer) };
}

export function inodeAt({ sb, source }: Filesystem, { address }: NodeCopy): Inode | undefined {
  return quietly(() => new Inode(sb, readNodeBlock(source, address)).verified());
}
