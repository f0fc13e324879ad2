import { DamageError } from '../../core/errors';
import type { Blocks } from './blocks';
import { Directory } from './directory';
import { readInode, StoredFile } from './file';
import { Ifile } from './ifile';
import { ENTRY_SIZE, IFILE_INODE, ROOT_INODE } from './layout';
import { Inode, INODE_FLAG, KIND } from './records';

/** The files that one ifile leads to: the live ones, a snapshot's, or those of an earlier sync. */
export class LfsTree {
  readonly ifile: Ifile;

  constructor(
    readonly blocks: Blocks,
    ifile: number | Ifile,
    readonly hashBits: number,
  ) {
    this.ifile = typeof ifile === 'number' ? new Ifile(this.fileAt(ifile, IFILE_INODE), blocks.segmentCount) : ifile;
  }

  /** The tree of another sync of the same volume. */
  at(ifileAddress: number, blocks = this.blocks): LfsTree {
    return new LfsTree(blocks, ifileAddress, this.hashBits);
  }

  file(number: number): StoredFile {
    if (number === IFILE_INODE) return this.ifile.file;
    const { it_address, it_version } = this.ifile.inodes.get(number);
    if (it_address === 0) throw new DamageError('it is not in use', `inode ${number}`);
    const file = this.fileAt(it_address, number);
    if (file.inode.i_version !== it_version) {
      const what = `it has version ${file.inode.i_version}, but the inode table says ${it_version}`;
      throw new DamageError(what, `inode ${number}`, it_address);
    }
    return file;
  }

  /** Any copy of an inode, live or dead. */
  fileAt(address: number, number: number): StoredFile {
    return new StoredFile(this.blocks, readInode(this.blocks, address, number), address);
  }

  directory(file: StoredFile): Directory {
    return new Directory(file, this.hashBits);
  }
}

/** Returns a tree with no files, whose ifile has no address yet. */
export function blankTree(blocks: Blocks, hashBits: number): LfsTree {
  const inode = Inode.encode({
    i_ino: IFILE_INODE,
    i_version: 1,
    i_mode: (KIND.file << 12) | 0o400,
    i_flags: INODE_FLAG.system,
    i_links: 1,
    i_size: (blocks.segmentCount + ROOT_INODE + 1) * ENTRY_SIZE,
  });
  return new LfsTree(blocks, new Ifile(new StoredFile(blocks, Inode.read(inode), 0), blocks.segmentCount), hashBits);
}
