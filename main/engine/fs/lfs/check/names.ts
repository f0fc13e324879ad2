import { decodeUtf8 } from '../../api/names';
import { labelIn } from '../../common/label';
import { isDots, type Dirent } from '../directory';
import type { StoredFile } from '../file';
import { IFILE_INODE, IFILE_NAME, ROOT_INODE } from '../layout';
import { KIND, KIND_NAMES } from '../records';
import { quoted, readFolder } from './folder';

export interface InodeLookup {
  hashBits: number;
  /** The kind of each inode, by number, or 0 if there is no usable inode. */
  kinds: Uint8Array;
  file(number: number): StoredFile;
  isOrphan(number: number): boolean;
}

export interface NameVisitor {
  fault(what: string, path: string): void;
  /** Called for each name except `.` and `..`, whether it is usable or not. */
  named?(number: number, path: () => string): void;
  /** Called for each folder that has a fault, with the entries worth keeping. These exclude `.` and `..`. */
  rebuild?(folder: WalkedFolder, entries: Dirent[]): void;
}

export interface WalkedFolder {
  number: number;
  /** The parent's inode number, or 0 if no folder contains this one. */
  parent: number;
  path: string;
}

/** Walks the folders from the root, and then the folders that the root does not reach. */
export class NameWalk {
  /** The correct `i_links` of each inode, by number. */
  readonly links: Uint32Array;
  /** The files and folders that no folder contains. The contents of such a folder are not included. */
  readonly lost: number[] = [];
  /** Unused inodes that an entry leads to. */
  readonly dangling = new Set<number>();
  private readonly reached: Uint8Array;

  constructor(
    private readonly files: InodeLookup,
    private readonly visitor: NameVisitor,
  ) {
    const { kinds } = files;
    this.links = new Uint32Array(kinds.length);
    this.reached = new Uint8Array(kinds.length);
    if (kinds[ROOT_INODE]) this.walk({ number: ROOT_INODE, parent: ROOT_INODE, path: '' });
    else this.dangling.add(ROOT_INODE);
    const isLost = (number: number): boolean => !!kinds[number] && !this.reached[number] && !files.isOrphan(number);
    for (let number = ROOT_INODE + 1; number < kinds.length; number++) {
      while (kinds[number] === KIND.dir && isLost(number)) {
        const top = this.topAbove(number);
        this.lost.push(top);
        this.walk({ number: top, parent: 0, path: `inode ${top}` });
      }
    }
    for (let number = ROOT_INODE + 1; number < kinds.length; number++) if (isLost(number)) this.lost.push(number);
  }

  /** Follows `..` upwards, and returns the highest folder that has not been reached yet. */
  private topAbove(number: number): number {
    const { files } = this;
    const seen = new Set<number>();
    for (let top = number; ;) {
      seen.add(top);
      let up = 0;
      for (const entry of readFolder(files.file(top), files.hashBits, () => undefined, false))
        if (isDots(entry) && entry.name.length === 2) up = entry.inode;
      if (files.kinds[up] !== KIND.dir || this.reached[up] || seen.has(up)) return top;
      top = up;
    }
  }

  private walk(top: WalkedFolder): void {
    this.reached[top.number] = 1;
    const pending = [top];
    for (let folder = pending.pop(); folder; folder = pending.pop()) this.visit(folder, pending);
  }

  private visit(folder: WalkedFolder, pending: WalkedFolder[]): void {
    const { files, visitor, links } = this;
    const { number, parent, path } = folder;
    const kept: Dirent[] = [];
    const missing = new Set(number === ROOT_INODE ? ['.', '..', IFILE_NAME] : ['.', '..']);
    let faulty = false;
    const fault = (what: string): void => {
      faulty = true;
      visitor.fault(what, path || '/');
    };
    links[number]!++;
    links[parent]!++;
    for (const entry of readFolder(files.file(number), files.hashBits, fault, visitor.rebuild !== undefined)) {
      const { inode, name } = entry;
      const own = (isDots(entry) || inode === IFILE_INODE) && name.toString('latin1');
      if (own && missing.delete(own)) {
        const due = own === '.' ? number : own === '..' ? parent || inode : IFILE_INODE;
        if (inode !== due) fault(`"${own}" leads to inode ${inode}, not ${due}`);
        else if (parent !== 0 && entry.file_type !== files.kinds[due]) fault(`"${own}" has the wrong type`);
        continue;
      }
      const below = (): string => labelIn(path, number, decodeUtf8(name));
      visitor.named?.(inode, below);
      if (!this.accepts(entry, fault)) continue;
      if (files.kinds[inode] === KIND.dir) pending.push({ number: inode, parent: number, path: below() });
      this.reached[inode] = 1;
      links[inode]!++;
      if (visitor.rebuild) kept.push(entry);
    }
    for (const name of missing) fault(`it has no "${name}"`);
    if (faulty) visitor.rebuild?.(folder, kept);
  }

  private accepts({ inode, name, iver, file_type }: Dirent, fault: (what: string) => void): boolean {
    const kind = this.files.kinds[inode];
    const refusal =
      (!kind && 'which is not in use or cannot be read') ||
      (inode === IFILE_INODE && 'which is the ifile') ||
      (kind === KIND.dir && this.reached[inode] === 1 && 'a folder that has a name already');
    if (!kind && inode > IFILE_INODE) this.dangling.add(inode);
    if (refusal) {
      fault(`${quoted(name)} leads to inode ${inode}, ${refusal}`);
      return false;
    }
    if (file_type !== kind)
      fault(`${quoted(name)} has the type ${KIND_NAMES[file_type] ?? file_type}, but is a ${KIND_NAMES[kind!]}`);
    // Emptying a file raises its version but not that of its entries, so only a later version in the entry is a fault.
    if (iver > this.files.file(inode).inode.i_version) fault(`${quoted(name)} has a later version than its inode`);
    return true;
  }
}
