import { attempt, damage, type Report } from '../../core/errors';
import { Inode, isInode, readNodeBlock, XATTR_NODE, type NodeBlock } from './inode';
import { BLOCK, isAddress, LOG } from './layout';
import { NODE } from './records';
import type { Tables } from './tables';

const WHERE = 'the log after the checkpoint';

/** What was fsynced of one file after the checkpoint. */
export interface RecoveredFile {
  /** The addresses of its direct nodes by their offsets, since the nodes above them need not have been written. */
  direct: Map<number, number>;
  /** The offsets of those that were written after its inode, and so may reach past its size. */
  late: Set<number>;
}

export interface RecoveredName {
  name: Buffer;
  ino: number;
  type: Inode['type'];
}

/** The fsyncs since the checkpoint, as changes to lay over it. */
export class Recovery {
  readonly files = new Map<number, RecoveredFile>();
  /** Addresses by node id. */
  readonly nodes = new Map<number, number>();
  /** By folder, then by the name's bytes. */
  readonly names = new Map<number, Map<string, RecoveredName>>();
}

interface LoggedNode extends Omit<NodeBlock, 'bytes'> {
  inode: boolean;
}

/** Follows the warm node log after the checkpoint. Each node holds the address of the next. */
function* chain(tables: Tables, report: Report): Generator<LoggedNode> {
  const head = tables.pack.heads.find(({ log }) => log === LOG.warmNode);
  if (!head) return;
  const seen = new Set<number>();
  let address = tables.segmentStart(head.segment) + head.next;
  while (tables.inMain(address) && (address + 1) * BLOCK <= tables.source.size) {
    if (seen.has(address)) return report(damage('its chain of nodes loops', WHERE, address * BLOCK));
    seen.add(address);
    const node = attempt(report, WHERE, () => readNodeBlock(tables.source, address));
    if (!node || !tables.pack.stamped(node.footer.cp_ver)) return;
    yield { address, footer: node.footer, offset: node.offset, inode: isInode(node) };
    address = node.footer.next_blkaddr;
  }
}

/** For each inode, the index in `log` of its last fsync. A new file counts only once a node gives it a name. */
function lastSyncs(tables: Tables, log: LoggedNode[]): Map<number, number> {
  const last = new Map<number, number>();
  log.forEach(({ footer: { ino, flag }, inode }, index) => {
    if (!(flag & NODE.fsync) || ino >= tables.nodeCount) return;
    if (last.has(ino) || (inode && flag & NODE.dentry) || isAddress(tables.nat(ino).block_addr)) last.set(ino, index);
  });
  return last;
}

function addName(recovery: Recovery, inode: Inode): void {
  const { i_pino } = inode.head;
  const name = inode.ownName;
  if (!name) throw inode.fault('the name that it was fsynced with is impossible');
  const names = recovery.names.get(i_pino) ?? new Map<string, RecoveredName>();
  recovery.names.set(i_pino, names.set(name.toString('latin1'), { name, ino: inode.id, type: inode.type }));
}

export function rollForward(tables: Tables, report: Report): Recovery {
  const recovery = new Recovery();
  const log = [...chain(tables, report)];
  const last = attempt(report, WHERE, () => lastSyncs(tables, log));
  const naming = new Map<number, number>();
  log.forEach(({ address, footer, offset, inode }, index) => {
    if (index > (last?.get(footer.ino) ?? -1)) return;
    const file = recovery.files.get(footer.ino) ?? { direct: new Map<number, number>(), late: new Set<number>() };
    recovery.files.set(footer.ino, file);
    recovery.nodes.set(footer.nid, address);
    if (inode) {
      file.late.clear();
      if (footer.flag & NODE.fsync && footer.flag & NODE.dentry) {
        naming.delete(footer.ino);
        naming.set(footer.ino, address);
      }
    } else if (offset !== XATTR_NODE) {
      file.direct.set(offset, address);
      file.late.add(offset);
    }
  });
  for (const address of naming.values()) {
    attempt(report, WHERE, () =>
      addName(recovery, new Inode(tables.sb, readNodeBlock(tables.source, address)).verified()),
    );
  }
  return recovery;
}
